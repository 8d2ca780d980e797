import type { CallGraphOptions } from '../../src/analyze/call-graph-options.js'
import type { Call, CallChain, CallGraphNode } from '../../src/analyze/call-graph.js'
import type { Report, ReportRow } from '../../src/analyze/report.js'
import { fixed } from '../../src/io/quantities.js'
import type { Paint } from './terminal.js'

const MARGIN = ' '.repeat(12)

/** The lines under a row, if it has a call graph. */
export function callGraphLines(report: Report, row: ReportRow, paint: Paint): string[] {
  const { mode, value } = report.callGraph ?? {}
  const rate = (share: CallChain | CallGraphNode): string =>
    paint(rateText(share, value), share.percent >= 5 ? 'red' : 'green')
  if (row.callGraph?.length)
    return [...treeLines(row.callGraph, report.children ? row.total : row.self, paint, rate), '']
  return (row.callChains ?? []).flatMap((chain) => {
    const names = chain.calls.map((call) => paint(callText(call)))
    if (mode === 'folded') return `${rate(chain)} ${names.join(';')}`
    return [MARGIN + rate(chain), ...names.map((name) => `${MARGIN}    ${name}`), '']
  })
}

function rateText(
  { cost, samples, percent }: CallChain | CallGraphNode,
  value: CallGraphOptions['value'],
): string {
  return value === 'period' ? cost.toFixed(0) : value === 'count' ? String(samples) : `${fixed(percent, 2)}%`
}

function callText({ symbol, address, source, inlined }: Call): string {
  return [address ?? symbol, source, inlined && '(inlined)'].filter(Boolean).join(' ')
}

/**
 * Draws the tree as perf does. A callee with all of its caller's cost continues the chain, and any other starts a
 * branch.
 */
function treeLines(
  nodes: CallGraphNode[],
  rowCost: number,
  paint: Paint,
  rate: (node: CallGraphNode) => string,
): string[] {
  const hasLaterSibling: boolean[] = []
  const seen: boolean[] = []
  for (let at = nodes.length - 1; at >= 0; at--) {
    hasLaterSibling[at] = seen[nodes[at].depth] === true
    seen.length = nodes[at].depth
    seen.push(true)
  }
  const lines: string[] = []
  const open = [{ margin: MARGIN, cost: rowCost }]
  nodes.forEach((node, at) => {
    const { depth, cost } = node
    const name = paint(callText(node))
    let { margin } = open[depth]
    const whole = cost >= open[depth].cost * (1 - 1e-12)
    if (whole && depth > 0) lines.push(margin + name)
    else if (whole) {
      lines.push(`${margin}|`, `${margin}---${name}`)
      margin += '   '
    } else {
      const rail = hasLaterSibling[at] ? '|' : ' '
      lines.push(`${margin}|`, `${margin}${rail}--${rate(node)}--${name}`)
      margin += rail.padEnd(11)
    }
    open[depth + 1] = { margin, cost }
  })
  return lines
}
