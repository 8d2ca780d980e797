/** A linear axis that covers some values. */
interface Scale {
  /** A value's position as a percentage of the axis, clamped to the range 0 to 100. */
  at(value: number): number
  /** Round values on the axis. */
  ticks: number[]
}

export function scaleOver(values: readonly number[], tickCount = 5): Scale {
  const finite = values.filter(Number.isFinite)
  const least = finite.reduce((a, b) => Math.min(a, b), finite[0] ?? 0)
  const most = finite.reduce((a, b) => Math.max(a, b), finite[0] ?? 0)
  const margin = (most - least) * 0.1 || Math.abs(most) * 0.05 || 0.01
  const [low, high] = [least - margin, most + margin]
  const rough = (high - low) / tickCount
  const power = 10 ** Math.floor(Math.log10(rough))
  const step = power * ([1, 2, 5].find((multiple) => power * multiple >= rough) ?? 10)
  const first = Math.ceil(low / step)
  const ticks = Array.from({ length: tickCount + 1 }, (_, at) => (first + at) * step).filter(
    (tick) => tick <= high,
  )
  const at = (value: number): number =>
    Number(Math.max(0, Math.min(100, (100 * (value - low)) / (high - low))).toFixed(2))
  return { at, ticks }
}
