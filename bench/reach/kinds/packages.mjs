// New versions of a package, from files in the repository so that no registry is asked.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { writeFiles } from '../../support/project.mjs'
import { isBuilt, SPIN } from '../styles.mjs'

const VERSION = '«1.0.0¦1.0.1»'
const main = `import stepper from 'stepper'\nexport function run() { return stepper.step() }`
const indexOf = (rounds) => `${SPIN}\nexports.step = function step() { return spin(${rounds}) }\n`
const manifestOf = (version) => `{ "name": "stepper", "version": "${version}" }`
const OFFLINE = { '.npmrc': 'offline=true\naudit=false\nfund=false\ncache=.npm.made\n' }

const packed = new Map()

/** Packed once, since a tarball holds times and its hash goes into a lock file. */
function tarballOf(version, edited) {
  const key = `${version} ${edited}`
  if (!packed.has(key)) {
    const cwd = mkdtempSync(join(tmpdir(), 'hotdiff-package-'))
    writeFiles(join(cwd, 'package'), {
      'package.json': manifestOf(version),
      'index.js': indexOf(edited ? 900 : 100),
    })
    packed.set(key, execFileSync('tar', ['-czf', '-', 'package'], { cwd }))
    rmSync(cwd, { recursive: true })
  }
  return packed.get(key)
}

const lockOf = (spec, entries) =>
  JSON.stringify({
    name: 'mutated',
    lockfileVersion: 3,
    packages: { '': { name: 'mutated', dependencies: { stepper: spec } }, ...entries },
  })

function fromTarball({ pathOf, versionOf, isLocked, options }) {
  const files = (edited) => {
    const version = versionOf(edited)
    const resolved = `file:${pathOf(version)}`
    const integrity = `sha512-${createHash('sha512').update(tarballOf(version, edited)).digest('base64')}`
    return {
      ...OFFLINE,
      [pathOf(versionOf(!edited))]: tarballOf(versionOf(!edited), !edited),
      [pathOf(version)]: tarballOf(version, edited),
      'package-lock.json': isLocked
        ? lockOf(resolved, { 'node_modules/stepper': { version, resolved, integrity } })
        : '',
    }
  }
  const manifest = (edited) => ({ dependencies: { stepper: `file:${pathOf(versionOf(edited))}` } })
  return { main, files, manifest, options, installs: true }
}

const bumped = (edited) => (edited ? '1.0.1' : '1.0.0')
const byVersion = (version) => `vendor/stepper-${version}.tgz`
const onePath = () => 'vendor/stepper.tgz'

export const packages = {
  locked: fromTarball({ pathOf: byVersion, versionOf: bumped, isLocked: true }),
  unlocked: fromTarball({
    pathOf: byVersion,
    versionOf: bumped,
    options: { install: 'npm install --no-package-lock' },
  }),
  lockFileOnly: fromTarball({ pathOf: onePath, versionOf: bumped, isLocked: true }),
  sameVersion: fromTarball({ pathOf: onePath, versionOf: () => '1.0.0', isLocked: true }),
  linkedFolder: {
    main,
    installs: true,
    manifest: { dependencies: { stepper: 'file:vendor/stepper' } },
    files: {
      ...OFFLINE,
      'vendor/stepper/package.json': manifestOf('1.0.0'),
      'vendor/stepper/index.js': indexOf('«100¦900»'),
      'package-lock.json': lockOf('file:vendor/stepper', {
        'node_modules/stepper': { resolved: 'vendor/stepper', link: true },
        'vendor/stepper': { version: '1.0.0' },
      }),
    },
  },
  trackedFolder: {
    main,
    fits: (setup) => !isBuilt(setup),
    files: {
      'src/node_modules/stepper/package.json': manifestOf(VERSION),
      'src/node_modules/stepper/index.js': indexOf('«100¦900»'),
    },
  },
  packagesPackage: {
    main,
    fits: (setup) => !isBuilt(setup),
    files: {
      'src/node_modules/stepper/package.json': manifestOf('1.0.0'),
      'src/node_modules/stepper/index.js': indexOf(`require('limits').rounds`),
      'src/node_modules/limits/package.json': '{ "name": "limits", "version": "1.0.0" }',
      'src/node_modules/limits/index.js': 'exports.rounds = «100¦900»',
    },
  },
}
