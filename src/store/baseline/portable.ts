import type { Frame, Profile } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'

/** A path that is the same on every machine. A file outside the project keeps only its package path or its name. */
function portablePath(path: string): string {
  const slashed = path.replaceAll('\\', '/')
  const library = slashed.lastIndexOf('node_modules/')
  if (library >= 0) return slashed.slice(library)
  return /^(\/|[a-z]:\/|file:|\.\.\/)/i.test(slashed) ? slashed.slice(slashed.lastIndexOf('/') + 1) : path
}

function portableFrame(frame: Frame): Frame {
  const file = frame.file === undefined ? {} : { file: portablePath(frame.file) }
  return { ...frame, dso: portablePath(frame.dso), ...file }
}

/** The profile with no path that names a user, a home folder or a package manager's store. */
export function portableProfile(profile: Profile): Profile {
  const portable = rewriteProfile(profile, { frame: portableFrame })
  const digests = Object.entries(profile.info.digests ?? {})
  portable.info.digests = Object.fromEntries(digests.map(([dso, digest]) => [portablePath(dso), digest]))
  return portable
}
