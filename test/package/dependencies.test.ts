import { expect, test } from 'vitest'
import { read } from '../support/pages.js'

const manifest = JSON.parse(read('package.json'))

test('nothing that a user installs has an install script', () => {
  const { packages } = JSON.parse(read('package-lock.json'))
  const production = Object.keys(packages).filter((path) => !packages[path].dev)
  expect(production).toEqual(expect.arrayContaining(['', 'node_modules/commander']))
  expect(production.filter((path) => packages[path].hasInstallScript)).toEqual([])
})

test("the optional dependencies are the binaries that koffi's loader asks for, on every platform", () => {
  const koffi = JSON.parse(read('node_modules/koffi/package.json'))
  expect(manifest.devDependencies.koffi).toBe(koffi.version)
  expect(manifest.optionalDependencies).toEqual(koffi.optionalDependencies)
})
