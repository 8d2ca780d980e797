import { ADDRESS_COLUMNS, type AddressColumns } from '../../profile/addresses.js'
import type { Profile } from '../../profile/model.js'

/** Throws a plain error for an index that is out of range, a cycle of parents, or an impossible weight. */
export function checkReferences(profile: Profile): void {
  const { frames, stacks, threads, samples, locations, chains, branches, binaries } = profile
  checkTree('stacks.parent', stacks.parent)
  checkIndices('stacks.frame', stacks.frame, frames.length, 0)
  checkIndices('samples.stack', samples.stack, stacks.frame.length)
  checkIndices('samples.thread', samples.thread, threads.length, 0)
  for (const weights of [samples.period, samples.count ?? []]) {
    for (const weight of weights)
      if (!(weight >= 0 && weight < 1e100)) throw new Error(`a sample weighs ${weight}`)
  }

  const rows = {
    locations: locations?.frame?.length ?? 0,
    chains: chains?.parent?.length ?? 0,
    branches: branches?.from?.length ?? 0,
    blobs: profile.blobs?.bytes instanceof Uint8Array ? profile.blobs.bytes.length : 0,
  }
  if (locations) {
    checkIndices('locations.frame', locations.frame, frames.length)
    checkIndices('locations.binary', locations.binary, binaries?.length ?? 0)
  }
  if (chains) {
    checkTree('chains.parent', chains.parent)
    checkIndices('chains.location', chains.location, rows.locations)
  }
  if (branches) {
    checkIndices('branches.from', branches.from, rows.locations)
    checkIndices('branches.to', branches.to, rows.locations)
  }
  for (const [name, [, table]] of Object.entries(ADDRESS_COLUMNS)) {
    const column = samples[name as keyof AddressColumns]
    if (column && table && table !== 'branches') checkIndices(`samples.${name}`, column, rows[table])
  }
  if (
    samples.branchCount?.some(
      (count, row) => count > 0 && !((samples.firstBranch?.[row] ?? Infinity) + count <= rows.branches),
    )
  ) {
    throw dangling('samples.branchCount')
  }
}

function checkIndices(name: string, column: unknown, rows: number, least = -1): void {
  if (!(column instanceof Int32Array)) throw dangling(name)
  for (const index of column) if (index < least || index >= rows) throw dangling(name)
}

function checkTree(name: string, parents: unknown): void {
  if (!(parents instanceof Int32Array) || parents.some((parent, row) => parent < -1 || parent >= row)) {
    throw dangling(name)
  }
}

function dangling(name: string): Error {
  return new Error(`${name} refers to something that is not there`)
}
