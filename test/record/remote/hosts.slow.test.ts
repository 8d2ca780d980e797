import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { need } from '../../support/needs.js'
import { cli, folder, hotdiff } from '../../support/run.js'
import { program, running, samplesIn } from '../events/support.js'
import { place } from './support.js'

const SSHD = '/usr/sbin/sshd'

/** Starts an sshd on loopback. Returns an ssh configuration in which each host has its own recorders. */
async function sshd(hosts: Record<string, string>) {
  const home = folder()
  for (const key of ['host', 'user'])
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(home, key)])
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  const settings = [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${home}/host`,
    `AuthorizedKeysFile ${home}/user.pub`,
  ]
  settings.push('StrictModes no', 'PidFile none', 'PasswordAuthentication no', 'AcceptEnv HOTDIFF_REMOTE_DIR')
  writeFileSync(join(home, 'sshd'), settings.join('\n'))
  // As root it insists on /run/sshd, which it gets in a mount namespace of its own.
  const apart = [
    'unshare',
    '-m',
    'sh',
    '-c',
    'mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd && exec "$@"',
    'sh',
  ]
  const argv = [
    ...(process.geteuid!() === 0 && !existsSync('/run/sshd') ? apart : []),
    SSHD,
    '-D',
    '-e',
    '-f',
    join(home, 'sshd'),
  ]
  const server = spawn(argv[0], argv.slice(1))
  onTestFinished(() => void server.kill())
  expect(String(await once(server.stderr, 'data'))).toMatch(/listening/)
  writeFileSync(join(home, 'known'), `[127.0.0.1]:${port} ${readFileSync(join(home, 'host.pub'))}`)
  const lines = Object.entries(hosts).map(
    ([name, sockets]) => `Host ${name}\nSetEnv HOTDIFF_REMOTE_DIR=${sockets}`,
  )
  lines.push(
    'Host *',
    'HostName 127.0.0.1',
    `Port ${port}`,
    `IdentityFile ${home}/user`,
    'IdentityAgent none',
    `UserKnownHostsFile ${home}/known`,
    'BatchMode yes',
  )
  writeFileSync(join(home, 'ssh'), lines.join('\n'))
  return join(home, 'ssh')
}

test('several hosts are started and stopped, and their files collected, over ssh', async (context) => {
  need(context, existsSync(SSHD), 'sshd')
  const { pid } = await running([program(context), 'forever'])
  const [alpha, beta, idle] = [place(), place(), place()]
  const config = await sshd({
    alpha: alpha.env.HOTDIFF_REMOTE_DIR,
    beta: beta.env.HOTDIFF_REMOTE_DIR,
    idle: idle.env.HOTDIFF_REMOTE_DIR,
  })
  await Promise.all([alpha.recorder('-p', `${pid}`), beta.recorder('-p', `${pid}`, '-o', "it's $HOME.data")])
  const cwd = folder()
  const hosts = [
    '--ssh',
    `ssh -F ${config}`,
    '--remote-command',
    `${process.execPath} ${cli}`,
    '--host',
    'alpha',
    '--host',
    'beta',
  ]
  const label = `it's "$(here)"; a label`
  expect(await hotdiff(['ctl', ...hosts, 'start', label], { cwd })).toMatchObject({ code: 0 })
  const { code, stdout, stderr } = await hotdiff(['ctl', ...hosts, '--host', 'idle', 'stop'], { cwd })
  expect([code, stdout, stderr]).toEqual([
    2,
    'alpha-hotdiff.data\nbeta-it_s__HOME.data\n',
    expect.stringMatching(/idle: No recorder/),
  ])
  for (const file of stdout.trim().split('\n')) {
    const profile = await readProfile(join(cwd, file))
    expect([profile.info.header!.label, samplesIn(profile, 'spin') > 5]).toEqual([label, true])
  }
})
