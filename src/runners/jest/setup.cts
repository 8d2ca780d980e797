// `hotdiff/jest`: adds the matchers to Jest's `expect`, and to its types.
import { load } from '../../commonjs.cjs'
import type { AfterTest } from './replay.js' with { 'resolution-mode': 'import' }
import type { HotdiffMatchers } from '../assert/matchers.js' with { 'resolution-mode': 'import' }

declare global {
  namespace jest {
    interface Matchers<R> extends HotdiffMatchers {}
  }
}

// @ts-expect-error The types behind @jest/globals, which only the user's project has.
declare module 'expect' {
  interface Matchers<R> extends HotdiffMatchers {}
}

// Jest provides this module itself, even when it injects no globals.
const { expect, afterEach } = require('@jest/globals') as {
  expect: { extend(matchers: unknown): void }
  afterEach(hook: () => Promise<void>, timeout: number): void
}
expect.extend((load('runners/assert') as { matchers: unknown }).matchers)

// A replay takes longer than a test's timeout, so it runs in a hook, which has its own timeout.
const AFTER_TEST = Symbol.for('hotdiff.afterTest')
const queue: AfterTest = Reflect.get(globalThis, AFTER_TEST) ?? []
Reflect.set(globalThis, AFTER_TEST, queue)
afterEach(
  async () => {
    for (const work of queue.splice(0)) await work()
  },
  2 ** 31 - 1,
)
