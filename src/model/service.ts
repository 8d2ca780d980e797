// A service as its user describes it, and what hotdiff asks of the agent inside it.
import type { Depth, Memory } from './memory.js'

/** One request to a service. A string such as `GET /users/1` is short for its `request`. */
export interface ServiceRequest {
  /** A method and a path, as in `POST /orders`. */
  request: string
  /** The name of its result. Default: `request`. */
  name?: string
  headers?: Record<string, string>
  /** A string is sent as it is, and anything else as JSON. */
  body?: unknown
  /** The status that it must get. Default: any below 400. */
  status?: number
}

export interface Service {
  /** Each one gets a result. */
  requests: (string | ServiceRequest)[]
  /** Sent with every request. */
  headers?: Record<string, string>
  /** How many requests are in flight at once. Default 1. */
  concurrency?: number
  /** Requests that are sent once to each server after it starts. They are not timed. */
  setup?: (string | ServiceRequest)[]
  /** A path that answers with a status below 400 once the server is ready. By default it is ready as soon as it listens. */
  ready?: string
}

/** The remote calls that hotdiff can make to the agent in each Node process of a service. */
export interface Orders {
  /** Its nanoseconds of CPU time so far. */
  cpu(): number
  /** The ports that it listens on. */
  ports(): number[]
  /** Its round trips to other servers since the last call of this. */
  exchanges(): number
  /** These two bracket one case's requests. `begin` returns the name of that part of the trace. */
  begin(number: number): string | undefined
  end(requests: number): void
  /** Collects garbage and notes the memory in use, before a case's first request. */
  level(): void
  /** `memory` starts a memory check, and `lap` continues it. A number means: send this many requests, then call `lap`. */
  memory(depth: Depth, lap: number): number | Memory
  lap(): number | Memory
  exit(): void
}
