import { Command, Option } from 'commander'
import { keyNamed, KEYS, refusalOf } from '../../config/keys.js'
import type { Scope } from '../../config/layers.js'
import { HotdiffError } from '../../errors.js'
import { printable } from '../../io/printable.js'
import { warn } from '../messages.js'

type Flags = Partial<Record<Scope | 'list' | 'unset' | 'showOrigin', boolean>>

const EXAMPLES = `
Keys:
${Object.entries(KEYS)
  .map(([name, { help }]) => `  ${name.padEnd(29)}${help}`)
  .join('\n')}

Flags override the project's config, which overrides the user's, which overrides the system's.
~/.perfconfig and PERF_CONFIG are read too, and never written.

Examples:
  hotdiff config report.children=false            for this user
  hotdiff config --project call-graph.threshold=2  in hotdiff.config.json
  hotdiff config --list --show-origin`

export const command: Command = new Command('config')
  .description('Gets, sets and lists the default options of report, diff, record, stat and annotate.')
  .argument('[settings...]', 'section.name to get, section.name=value to set')
  .addOption(new Option('-l, --list', 'show every setting (the default)').conflicts('unset'))
  .addOption(
    new Option('--user', "use only the user's config files (values are written there by default)").conflicts([
      'system',
      'project',
    ]),
  )
  .addOption(new Option('--system', "use only the system's config files").conflicts('project'))
  .option('--project', "use only the project's hotdiff.config.json")
  .option('--unset', 'remove the named keys')
  .option('--show-origin', 'say which file each value comes from')
  .addHelpText('after', EXAMPLES)
  .action(run)

async function run(words: string[], flags: Flags): Promise<void> {
  if (flags.list && words.length > 0)
    throw new HotdiffError('bad-option', '--list shows every key. Leave out the names, or --list.')
  if (flags.unset && (words.length === 0 || words.some((word) => word.includes('='))))
    throw new HotdiffError('bad-option', 'Give --unset the names of keys, with no values.')
  const { layers, readSettings, skipped } = await import('../../config/layers.js')
  const scope = (['system', 'user', 'project'] as const).find((name) => flags[name])
  const parts = words.map((word) => word.split(/=(.*)/s, 2).map((part) => part.trim()) as [string, string?])
  const changes = parts.filter(([, value]) => flags.unset || value !== undefined)
  const asked = parts.filter((part) => !changes.includes(part)).map(([key]) => keyNamed(key) ?? key)
  const unknown = asked.find((key) => !keyNamed(key) && !refusalOf(key))
  if (unknown !== undefined) {
    throw new HotdiffError(
      'bad-option',
      `${unknown} is not a known key. Write section.name or section.name=value; "hotdiff config --help" lists the keys.`,
    )
  }
  if (changes.length > 0) {
    const target = layers().find((layer) => layer.scope === (scope ?? 'user') && !layer.borrowed)!
    await (await import('../../config/edit.js')).editSettings(target, changes)
    process.stderr.write(`Wrote ${printable(target.path)}\n`)
    if (asked.length === 0) return
  }
  const { settings, warnings } = await readSettings(
    layers().filter((layer) => !scope || layer.scope === scope),
  )
  const wanted = settings.filter(({ key }) => asked.length === 0 || asked.includes(key))
  warn([...warnings, ...wanted.filter(({ fault }) => fault).map(skipped)])
  const effective = new Map(wanted.filter(({ fault }) => !fault).map((setting) => [setting.key, setting]))
  for (const key of asked.length > 0 ? asked : effective.keys()) {
    const setting = effective.get(key)
    if (!setting) continue
    const origin = flags.showOrigin ? `${printable(setting.origin)}\t` : ''
    process.stdout.write(`${origin}${key}=${printable(setting.value)}\n`)
  }
}
