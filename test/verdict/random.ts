/** Seeded uniform and normal numbers. */
export function seeded(seed: number) {
  const uniform = () => {
    seed = (seed + 0x9e3779b9) | 0
    let bits = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32
  }
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform())
  return { uniform, normal }
}
