// The cache of checkouts. It has numbered folders, called slots, and runs claim them so that no two share
// one.
import { createHash, randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { homedir, hostname, tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'
import { writeAtomic } from '../io/atomic.js'
import { isAlive } from '../io/owner.js'

/** How many checkouts are kept between runs, over all repositories. Any others are deleted after use. */
export const KEPT_SLOTS = 8
/** Two-digit names give every checkout a path of the same length. */
const NAMES = Array.from({ length: 100 }, (_, index) => String(index).padStart(2, '0'))
const CLAIM_LIFETIME_MS = 24 * 3_600_000
const STATE_VERSION = 2

/**
 * The cache keys of a slot's content. A key is written after its step has finished, so it is true even after
 * a kill.
 */
export interface SlotState {
  repository?: string
  /** The key of the installed packages. Absent if they cannot be reused with other source files. */
  installed?: string
  /** The key of the whole checkout, built and ready. */
  ready?: string
}

/** A numbered folder in the cache, which one run holds at a time. */
export class Slot {
  readonly path: string
  readonly tree: string
  readonly #surplus: boolean
  readonly #claims: string[] = []

  constructor(cache: string, name: string) {
    this.path = join(cache, name)
    this.tree = join(this.path, 'tree')
    this.#surplus = Number(name) >= KEPT_SLOTS
  }

  read(): SlotState & { usedAt: number } {
    try {
      const state = JSON.parse(fs.readFileSync(join(this.path, 'state.json'), 'utf8'))
      if (state.version === STATE_VERSION) return state
    } catch {
      // Anything unreadable is an empty slot.
    }
    return { usedAt: 0 }
  }

  async write(state: SlotState): Promise<void> {
    const content = JSON.stringify({ ...state, version: STATE_VERSION, usedAt: Date.now() })
    await writeAtomic(join(this.path, 'state.json'), content)
  }

  /**
   * Writes a claim file, and then looks for others. If two runs race, at least one sees the other's claim and
   * gives up.
   */
  claim(): boolean {
    const folder = join(this.path, 'claims')
    fs.mkdirSync(folder, { recursive: true })
    const own = this.holdFor(process.pid)
    for (const name of fs.readdirSync(folder)) {
      if (join(folder, name) === own) continue
      if (isLive(folder, name)) {
        this.#withdraw()
        return false
      }
      fs.rmSync(join(folder, name), { force: true })
    }
    return true
  }

  /** Keeps the slot claimed while process `pid` lives. After hotdiff is killed, its build takes a moment to end. */
  holdFor(pid: number): string {
    const claim = join(this.path, 'claims', `${pid}-${machine()}-${randomBytes(4).toString('hex')}`)
    fs.writeFileSync(claim, '')
    this.#claims.push(claim)
    return claim
  }

  empty(): void {
    fs.rmSync(join(this.path, 'state.json'), { force: true })
    fs.rmSync(this.tree, { recursive: true, force: true, maxRetries: 3 })
  }

  release(): void {
    if (this.#surplus && this.#claims.length > 0) this.empty()
    this.#withdraw()
  }

  #withdraw(): void {
    for (const claim of this.#claims.splice(0)) fs.rmSync(claim, { force: true })
  }
}

/**
 * Identifies the host and the pid namespace. Containers may share a cache, but cannot see each other's
 * processes.
 */
function machine(): string {
  const namespace = fs.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : ''
  return createHash('sha256')
    .update(hostname() + namespace)
    .digest('hex')
    .slice(0, 8)
}

function isLive(folder: string, claim: string): boolean {
  const [pid, owner] = claim.split('-')
  const written = fs.statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (owner === machine()) return isAlive(Number(pid))
  return Date.now() - written < CLAIM_LIFETIME_MS
}

/** Claims a slot for each wanted state. It prefers a slot that is already built, and then one that is installed. */
export function claimSlots(wanted: Required<SlotState>[]): Slot[] {
  const cache = openCache()
  const all = NAMES.map((name) => new Slot(cache, name))
  for (const left of all.slice(KEPT_SLOTS)) if (fs.existsSync(left.tree) && left.claim()) left.release()
  const kept = all
    .slice(0, KEPT_SLOTS)
    .map((slot) => ({ slot, state: slot.read() }))
    .sort((a, b) => a.state.usedAt - b.state.usedAt)
  const taken: Slot[] = []
  const take = (offers: (want: SlotState) => Slot[]): void => {
    for (const [index, want] of wanted.entries()) {
      const slot = taken[index] ?? offers(want).find((offer) => !taken.includes(offer) && offer.claim())
      if (slot) taken[index] = slot
    }
  }
  for (const key of ['ready', 'installed'] as const) {
    take((want) => kept.filter(({ state }) => state[key] === want[key]).map(({ slot }) => slot))
  }
  take(() => [...kept.map(({ slot }) => slot), ...all.slice(KEPT_SLOTS)])
  if (wanted.every((_, index) => taken[index])) return taken
  taken.forEach((slot) => slot.release())
  throw new HotdiffError(
    'cache-full',
    `Every checkout in ${cache} is in use. Wait, or set HOTDIFF_CACHE_DIR.`,
  )
}

export function openCache(): string {
  const { HOTDIFF_CACHE_DIR: chosen, XDG_CACHE_HOME, LOCALAPPDATA } = process.env
  const folders = chosen
    ? [chosen]
    : [
        join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'hotdiff'),
        // A container's user often has no home.
        join(tmpdir(), `hotdiff-cache-${process.getuid?.() ?? 0}`),
      ]
  let reason = ''
  for (const folder of folders) {
    try {
      const cache = resolve(folder, 'checkouts')
      fs.mkdirSync(cache, { recursive: true, mode: 0o700 })
      // Code is run from the cache, so a folder that another user created in the shared temporary folder is
      // unsafe.
      const { uid } = fs.lstatSync(folder)
      if (folder === folders[1] && uid !== (process.getuid?.() ?? uid)) continue
      fs.writeFileSync(join(cache, '.gitignore'), '*\n')
      return fs.realpathSync(cache)
    } catch (error) {
      reason ||= codeOf(error) ?? messageOf(error)
    }
  }
  throw new HotdiffError(
    'no-cache',
    `Cannot keep checkouts in ${folders[0]} (${reason}). Set HOTDIFF_CACHE_DIR to a writable folder.`,
  )
}
