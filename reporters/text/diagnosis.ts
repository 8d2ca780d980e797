import type { Inspection } from '../../src/gate/inspect.js'
import { percent } from '../../src/io/quantities.js'
import type { Check, Diagnosis } from '../../src/run/diagnose.js'
import { painter, type Paint, type TextOptions } from './terminal.js'

type Findings = Diagnosis & { project?: Inspection }

const NAME_WIDTH = 20

export function diagnosisText(diagnosis: Findings, options: TextOptions = {}): string {
  const paint = painter(options)
  const checkLines = ({ name, works, rate, reason, fix }: Check): string[] => {
    const detail = works ? (rate ? `, ${rate} samples a second` : '') : `: ${reason}`
    const line = `  ${name.padEnd(NAME_WIDTH)}${works ? paint('works', 'bold') : paint('no', 'yellow')}${paint(detail)}`
    return fix ? [line, `  ${''.padEnd(NAME_WIDTH)}fix: ${paint(fix)}`] : [line]
  }
  const { concurrent, sliced, alternate } = diagnosis.noise
  const noiseLine = (name: string, spread: number | undefined): string[] =>
    spread === undefined ? [] : [`  ${name.padEnd(NAME_WIDTH)}${percent(spread)}`]
  return [
    `Node ${diagnosis.node} on ${diagnosis.platform}`,
    '',
    paint(`Samplers (${diagnosis.sampler ? `auto takes ${diagnosis.sampler}` : 'none works'})`, 'bold'),
    ...diagnosis.samplers.flatMap(checkLines),
    '',
    paint('Extras', 'bold'),
    ...diagnosis.features.flatMap(checkLines),
    '',
    paint('Noise: how far two runs of the same code differ (standard deviation)', 'bold'),
    ...noiseLine('on one core', concurrent),
    ...noiseLine('short turns', sliced),
    ...noiseLine('in turn', alternate),
    '',
    ...(diagnosis.project ? projectLines(diagnosis.project, paint) : []),
  ].join('\n')
}

export function foundLines(found: Inspection['found'], paint: Paint): string[] {
  return found.map(
    ({ name, value }, at) =>
      `  ${(name === found[at - 1]?.name ? '' : name).padEnd(NAME_WIDTH)}${paint(value)}`,
  )
}

function projectLines({ found, obstacles }: Inspection, paint: Paint): string[] {
  const verdict =
    obstacles.length > 0
      ? paint('What would stop a comparison', 'yellow')
      : 'Nothing was found that would stop a comparison. No install, build or benchmark was tried.'
  return [
    paint('This project', 'bold'),
    ...foundLines(found, paint),
    '',
    verdict,
    ...obstacles.flatMap(({ message }) =>
      message.split('\n').map((line, at) => `  ${at ? ' ' : '-'} ${paint(line)}`),
    ),
    '',
  ]
}

export function diagnosisMarkdown(diagnosis: Findings): string {
  return diagnosisText(diagnosis).replace(/^(?=.)/gm, '    ')
}

export async function diagnosisHtml(diagnosis: Findings): Promise<string> {
  const { default: handlebars } = await import('handlebars')
  const page = '<!doctype html>\n<meta charset="utf-8">\n<title>hotdiff doctor</title>\n<pre>{{text}}</pre>\n'
  return handlebars.compile(page)({ text: diagnosisText(diagnosis) })
}
