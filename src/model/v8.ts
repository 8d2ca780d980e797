/** V8's profiles, as the inspector protocol gives them. Positions count from 0, times are microseconds. */

export interface CallFrame {
  functionName: string
  url: string
  scriptId?: string | number
  lineNumber: number
  columnNumber: number
}

export interface CpuNode {
  id: number
  callFrame: CallFrame
  hitCount?: number
  children?: number[]
  /** In traces, instead of `children`. */
  parent?: number
  /** These lines count from 1. */
  positionTicks?: { line: number; ticks: number }[]
}

export interface CpuProfile {
  nodes: CpuNode[]
  startTime: number
  endTime: number
  samples: number[]
  timeDeltas: number[]
}

export interface HeapNode {
  callFrame: CallFrame
  selfSize: number
  id?: number
  children: HeapNode[]
}

export interface HeapProfile {
  head: HeapNode
  samples?: { nodeId: number }[]
}
