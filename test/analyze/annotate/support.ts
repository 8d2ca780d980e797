import { execFileSync } from 'node:child_process'
import type { TestContext } from 'vitest'
import { needAbility, needProgram } from '../../support/needs.js'
import { folder, run } from '../../support/run.js'

const PROGRAM = `volatile double sink;
__attribute__((noinline)) void hot(int n) {
  for (int i = 0; i < n; i++)
    sink = sink / 1.0001 + i;
}
int main(void) {
  for (int i = 0; i < 10; i++) hot(1000000);
  return 0;
}
`

/** A folder in which real perf has recorded a small C program into perf.data. */
export async function recordedC(context: TestContext, flags: string[]) {
  for (const program of ['perf', 'gcc', 'objdump']) needProgram(context, program)
  const cwd = folder({ 'spin.c': PROGRAM })
  const env = { HOME: cwd, XDG_CONFIG_HOME: '', PERF_CONFIG: '', PERF_CONFIG_NOSYSTEM: '1' }
  execFileSync('gcc', ['-g', '-O0', 'spin.c', '-o', 'spin'], { cwd })
  const perf = (...args: string[]) => run(['perf', ...args], { cwd, env })
  const recorded = await perf('record', '--no-bpf-event', '-N', '-o', 'perf.data', ...flags, './spin')
  needAbility(context, recorded.code === 0, 'permission for perf record')
  return { cwd, env, perf }
}
