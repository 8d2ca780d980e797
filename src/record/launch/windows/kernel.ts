import { createRequire } from 'node:module'

/** 0 means no handle. */
export type Handle = number | bigint

/** The calls into Windows that hotdiff makes. Most return 0 for failure, and fill a buffer. */
export interface Kernel {
  OpenProcess(access: number, inherit: number, pid: number): Handle
  CloseHandle(handle: Handle): number
  CreateJobObjectW(attributes: null, name: null): Handle
  AssignProcessToJobObject(job: Handle, process: Handle): number
  SetInformationJobObject(job: Handle, kind: number, from: Buffer, size: number): number
  QueryInformationJobObject(job: Handle, kind: number, into: Buffer, size: number, written: null): number
  TerminateJobObject(job: Handle, exitCode: number): number
  GetProcessAffinityMask(process: Handle, own: Buffer, system: Buffer): number
  GetThreadGroupAffinity(thread: Handle, maskAndGroup: Buffer): number
  SetProcessAffinityMask(process: Handle, mask: bigint): number
  GetProcessTimes(process: Handle, created: Buffer, exited: Buffer, kernel: Buffer, user: Buffer): number
  QueryProcessCycleTime(process: Handle, cycles: Buffer): number
  QueryThreadCycleTime(thread: Handle, cycles: Buffer): number
  /** These two return 0 for success. */
  NtSuspendProcess(process: Handle): number
  NtResumeProcess(process: Handle): number
}

export const THIS_PROCESS: Handle = -1
export const THIS_THREAD: Handle = -2

const [HANDLE, POINTER, INT, DWORD] = ['intptr_t', 'void *', 'int', 'uint32_t']
const SIGNATURES: Record<keyof Kernel, [result: string, ...parameters: string[]]> = {
  OpenProcess: [HANDLE, DWORD, INT, DWORD],
  CloseHandle: [INT, HANDLE],
  CreateJobObjectW: [HANDLE, POINTER, POINTER],
  AssignProcessToJobObject: [INT, HANDLE, HANDLE],
  SetInformationJobObject: [INT, HANDLE, INT, POINTER, DWORD],
  QueryInformationJobObject: [INT, HANDLE, INT, POINTER, DWORD, POINTER],
  TerminateJobObject: [INT, HANDLE, DWORD],
  GetProcessAffinityMask: [INT, HANDLE, POINTER, POINTER],
  GetThreadGroupAffinity: [INT, HANDLE, POINTER],
  SetProcessAffinityMask: [INT, HANDLE, 'uintptr_t'],
  GetProcessTimes: [INT, HANDLE, POINTER, POINTER, POINTER, POINTER],
  QueryProcessCycleTime: [INT, HANDLE, POINTER],
  QueryThreadCycleTime: [INT, HANDLE, POINTER],
  NtSuspendProcess: [INT, HANDLE],
  NtResumeProcess: [INT, HANDLE],
}

let loaded: { kernel?: Kernel } | undefined

/**
 * Undefined if koffi does not load, or if this is not 64-bit Windows, whose struct layouts the callers
 * assume.
 */
export function windowsKernel(): Kernel | undefined {
  return (loaded ??= { kernel: load() }).kernel
}

function load(): Kernel | undefined {
  if (process.platform !== 'win32' || process.arch === 'ia32') return undefined
  try {
    const koffi = createRequire(import.meta.url)('#koffi') as typeof import('koffi')
    const [kernel32, ntdll] = [koffi.load('kernel32.dll'), koffi.load('ntdll.dll')]
    const bound = Object.entries(SIGNATURES).map(([name, [result, ...parameters]]) => {
      try {
        return [name, (name.startsWith('Nt') ? ntdll : kernel32).func(name, result, parameters)]
      } catch (error) {
        // Wine has no cycle counts. Everything else works without them.
        if (name.endsWith('CycleTime')) return [name, () => 0]
        throw error
      }
    })
    return Object.fromEntries(bound) as Kernel
  } catch {
    return undefined
  }
}
