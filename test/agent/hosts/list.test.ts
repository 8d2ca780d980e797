import { expect, test } from 'vitest'
import { HOSTS } from '../../../src/agent/hosts/list.js'
import { isTestRunner } from '../../../src/profile/origin.js'

test('every package that a host patches is known as a harness in profiles', () => {
  const patched = HOSTS.flatMap((host) => (host.adopt || host.role === 'manager' ? host.name : []))
  expect(patched).toContain('tinybench')
  expect(patched.filter((name) => !isTestRunner({ dso: `node_modules/${name}/index.js` }))).toEqual([])
})
