// A service as its user describes it, and what hotdiff asks of the agent inside it.
import type { Depth, Memory } from './memory.js'

/** One request to a service. A string such as `GET /users/1` is short for its `request`. */
export interface ServiceRequest {
  /** A method and a path, as in `POST /orders`. */
  request: string
  /** What its result is called. Default: `request`. */
  name?: string
  headers?: Record<string, string>
  /** Anything but a string is sent as JSON. */
  body?: unknown
  /** The status that it must get. Default: any below 400. */
  status?: number
}

export interface Service {
  /** Each one gets a result. */
  requests: (string | ServiceRequest)[]
  /** Sent with every request. */
  headers?: Record<string, string>
  /** How many requests are under way at once. Default 1. */
  concurrency?: number
  /** Sent once to each server when it has started, untimed. */
  setup?: (string | ServiceRequest)[]
  /** A path that answers with a status below 400 once the server is ready. Default: it is once it listens. */
  ready?: string
}

/** The orders that each Node process of a service takes, with their answers. */
export interface Orders {
  /** Its nanoseconds of CPU time so far. */
  cpu(): number
  /** The ports that it listens on. */
  ports(): number[]
  /** Its exchanges with other servers since it was last asked. */
  exchanges(): number
  /** Around one case's requests. The answer is their turn in the trace. */
  begin(number: number): string | undefined
  end(requests: number): void
  /** Collects garbage and notes the memory in use, before a case's first request. */
  level(): void
  /** Begins a look at memory, and goes on with it. A number asks for that many requests first. */
  memory(depth: Depth, lap: number): number | Memory
  lap(): number | Memory
  exit(): void
}
