import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { expect, onTestFinished, type TestContext } from 'vitest'
import { readProfiles } from '../../../src/formats/read.js'
import type { Profile } from '../../../src/profile/model.js'
import { needAbility } from '../../support/needs.js'
import { folder, hotdiff } from '../../support/run.js'
import { compile, needSampler, stacksOf as frameStacksOf } from '../support.js'

export function program(context: TestContext, flags: string[] = []) {
  needSampler(context, 'perf')
  return compile(context, 'events', ['-g', '-no-pie', ...flags])
}

export const needRoot = (context: TestContext) => needAbility(context, process.geteuid?.() === 0, 'root')

/** Some hypervisors accept a breakpoint and never fire it. No package mends that, so this skips under .ci/run too. */
export function skipWithoutBreakpoints(context: TestContext): void {
  const answer = execFileSync(compile(context, 'breakpoint-probe'), { encoding: 'utf8' }).trim()
  if (answer !== 'fires') context.skip(`needs hardware breakpoints: ${answer}`)
}

/** Starts a process that prints when it is ready, and kills it when the test ends. */
export async function running(argv: string[], env = {}) {
  const child = spawn(argv[0], argv.slice(1), { env: { ...process.env, ...env } })
  onTestFinished(() => void child.kill('SIGKILL'))
  await once(child.stdout, 'data')
  return child
}

export async function recorded(args: string[], cwd = folder()) {
  const { code, stderr } = await hotdiff(['record', ...args], { cwd })
  expect(code, stderr).toBe(0)
  return readProfiles(join(cwd, 'hotdiff.data'))
}

/** Each sample's functions, innermost first. */
export const stacksOf = (profile: Profile) =>
  frameStacksOf(profile).map((stack) => stack.map(({ symbol }) => symbol).reverse())

export const samplesIn = (profile: Profile, symbol: string) =>
  stacksOf(profile).filter((stack) => stack.includes(symbol)).length
