// Adds to an older revision the dependencies that a borrowed benchmark needs.
import { posix } from 'node:path'
import { isInLock, lockedVersion, readLock } from './lock-file.js'
import { managerOf } from './managers.js'
import { ancestorsOf, type Revision } from '../git/revision.js'
import { addMember, folderDependencies, homeOf, isPackage, membersOf } from './workspaces.js'

interface Loan {
  /** The folder that the benchmark runs in, and the files that were borrowed for it. */
  paths: string[]
  /** Whether the benchmark's command or code mentions this package. */
  names(name: string): boolean
  /** Borrows another folder from the donor, and adds its files to `paths`. */
  borrow(folder: string): Promise<void>
}

const FIELDS = ['dependencies', 'devDependencies'] as const

/** Returns the names of the packages that it added. A package that `revision` already has keeps its version. */
export async function borrowPackages(donor: Revision, revision: Revision, loan: Loan): Promise<string[]> {
  const added: string[] = []
  const seen = new Set<string>()
  for (const path of loan.paths) {
    for (const folder of ancestorsOf(path)) {
      if (seen.has(folder) || !isPackage(donor, folder) || !isPackage(revision, folder)) continue
      seen.add(folder)
      added.push(...(await amend(donor, revision, folder, loan)))
    }
  }
  return added
}

async function amend(donor: Revision, revision: Revision, folder: string, loan: Loan): Promise<string[]> {
  const isNew = loan.paths.includes(posix.join(folder, 'package.json'))
  const home = await homeOf(donor, folder)
  if (isNew && home !== (await homeOf(revision, folder))) await addMember(revision, donor, home, folder)

  const local = new Map<string | undefined, string>()
  for (const member of await membersOf(donor, home)) local.set((await donor.manifest(member))?.name, member)
  for (const { name, path } of await folderDependencies(donor, folder)) local.set(name, path)
  const [theirLock, ownLock] = await Promise.all([donor, revision].map((side) => lockText(side, home)))
  const [theirs, own] = [(await donor.manifest(folder))!, (await revision.manifest(folder))!]
  const added: string[] = []
  for (const field of FIELDS) {
    for (const [name, range] of Object.entries(theirs[field] ?? {})) {
      if (!isNew) {
        if (FIELDS.some((each) => own[each]?.[name] !== undefined)) continue
        // A development tool is added even if nothing mentions it: its command may have another name, or
        // another tool may load it.
        const mayBeTool = field === 'devDependencies' && !local.has(name)
        if (!mayBeTool && !loan.names(name)) continue
        added.push(name)
      }
      if (local.get(name)) await loan.borrow(local.get(name)!)
      // Pin the donor's version, since a range could install a newer one. But do not pin a package that this
      // revision's lock file has, since that could change its version.
      const isPinned = !local.has(name) && /^(catalog:|[^:/]*$)/.test(range) && !isInLock(ownLock, name)
      const path = posix.relative(`/${home}`, `/${folder}`)
      const version = isPinned ? lockedVersion(theirLock, path, name, String(range)) : undefined
      own[field] = { ...own[field], [name]: version ?? range }
    }
  }
  if (added.length === 0 && !(isNew && home !== folder)) return []
  // Borrowing a workspace may have changed the rest of this manifest.
  const { dependencies, devDependencies } = own
  revision.setManifest(folder, { ...(await revision.manifest(folder)), dependencies, devDependencies })
  revision.amended.add(folder)
  return added
}

async function lockText(revision: Revision, home: string): Promise<string> {
  return readLock(revision, (await managerOf(revision, home)).lockFile)
}
