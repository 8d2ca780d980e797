// `hotdiff/jest`: adds the matchers to Jest's `expect`, and to its types.
import { load } from '../commonjs.cjs'
import type { HotdiffMatchers } from './matchers.js' with { 'resolution-mode': 'import' }

declare global {
  namespace jest {
    interface Matchers<R> extends HotdiffMatchers {}
  }
}

// @ts-expect-error The types behind @jest/globals, which only the user's project has.
declare module 'expect' {
  interface Matchers<R> extends HotdiffMatchers {}
}

// Jest answers to this name itself, also where it injects no globals.
const { expect } = require('@jest/globals') as { expect: { extend(matchers: unknown): void } }
expect.extend((load('assert') as { matchers: unknown }).matchers)
