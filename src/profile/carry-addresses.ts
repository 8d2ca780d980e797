import { ADDRESS_COLUMNS, type AddressColumns } from './addresses.js'
import { blobAt, BlobTable } from './blobs.js'
import type { Profile } from './model.js'

/** What was copied from one profile into another. */
export interface Copied {
  profile: Profile
  /** The new index of each of the profile's frames, or -1 if the frame was removed. */
  frames: number[]
  /** The rows of the profile that were copied, in order. */
  rows: Int32Array
}

/**
 * Copies the address tables and columns into `target`, whose samples are the copied rows in the same order.
 */
export function carryAddresses(copies: readonly Copied[], target: Profile): Profile {
  const starts = {
    binaries: startsOf(copies, (profile) => profile.binaries),
    locations: startsOf(copies, (profile) => profile.locations?.frame),
    chains: startsOf(copies, (profile) => profile.chains?.parent),
    branches: startsOf(copies, (profile) => profile.branches?.from),
  }
  const joined = (pick: (profile: Profile) => Int32Array | undefined, bases?: number[]): Int32Array =>
    concat(Int32Array, copies, ({ profile }, part) => shifted(pick(profile), bases?.[part] ?? 0))
  const has = (table: keyof Profile): boolean => copies.some(({ profile }) => profile[table])

  if (has('tasks')) target.tasks = copies.flatMap(({ profile }) => profile.tasks ?? [])
  if (has('binaries')) target.binaries = copies.flatMap(({ profile }) => profile.binaries ?? [])
  if (has('locations')) {
    target.locations = {
      frame: concat(Int32Array, copies, ({ profile, frames }) =>
        profile.locations?.frame.map((id) => frames[id] ?? -1),
      ),
      binary: joined(({ locations }) => locations?.binary, starts.binaries),
      offset: concat(Float64Array, copies, ({ profile }) => profile.locations?.offset),
    }
  }
  if (copies.some(({ profile }) => profile.locations?.line)) {
    target.locations!.line = joined(
      ({ locations }) => locations?.line ?? new Int32Array(locations?.frame.length ?? 0),
    )
  }
  if (copies.length === 1 && has('switches')) target.switches = copies[0].profile.switches
  if (has('chains')) {
    target.chains = {
      parent: joined(({ chains }) => chains?.parent, starts.chains),
      location: joined(({ chains }) => chains?.location, starts.locations),
    }
  }
  if (has('branches')) {
    target.branches = {
      from: joined(({ branches }) => branches?.from, starts.locations),
      to: joined(({ branches }) => branches?.to, starts.locations),
      flags: joined(({ branches }) => branches?.flags),
    }
  }
  const blobs = new BlobTable()
  for (const name of Object.keys(ADDRESS_COLUMNS) as (keyof AddressColumns)[]) {
    if (!copies.some(({ profile }) => profile.samples[name])) continue
    const [Type, table] = ADDRESS_COLUMNS[name]
    const column = new Type(target.samples.length).fill(table ? -1 : 0)
    let at = 0
    for (const [part, { profile, rows }] of copies.entries()) {
      const values = profile.samples[name]
      const base = table && table !== 'blobs' ? starts[table][part] : 0
      for (let index = 0; values && index < rows.length; index++) {
        const value = values[rows[index]]
        column[at + index] =
          value < 0 ? value : table === 'blobs' ? blobs.add(blobAt(profile.blobs, value)) : value + base
      }
      at += rows.length
    }
    Object.assign(target.samples, { [name]: column })
  }
  if (blobs.take()) target.blobs = blobs.take()
  return target
}

/** Where each profile's rows of a table start once the tables are laid end to end. */
function startsOf(
  copies: readonly Copied[],
  pick: (profile: Profile) => ArrayLike<unknown> | undefined,
): number[] {
  const starts = [0]
  for (const { profile } of copies) starts.push(starts.at(-1)! + (pick(profile)?.length ?? 0))
  return starts
}

function shifted(indexes: Int32Array | undefined, base: number): Int32Array | undefined {
  return base === 0 ? indexes : indexes?.map((index) => (index < 0 ? index : index + base))
}

function concat<T extends Int32Array | Float64Array>(
  Type: new (length: number) => T,
  copies: readonly Copied[],
  pick: (copied: Copied, part: number) => NoInfer<T> | Int32Array | Float64Array | undefined,
): T {
  const parts = copies.flatMap((copied, part) => pick(copied, part) ?? [])
  if (parts.length === 1) return parts[0] as T
  const whole = new Type(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    whole.set(part, at)
    at += part.length
  }
  return whole
}
