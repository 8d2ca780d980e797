import { createReadStream } from 'node:fs'
import { join } from 'node:path'
import sqlite, { type Database, type JSValue } from 'node-sqlite3-wasm'
import { makeScratch } from '../../io/scratch.js'
import { ThreadState, type Profile } from '../../profile/model.js'
import type { Writer } from '../format.js'

/** Ids count from 1. A sample with no stack has no call path and no symbol. */
const SCHEMA = `
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA user_version = 1;
CREATE TABLE profile (event TEXT NOT NULL, unit TEXT NOT NULL, info TEXT NOT NULL);
CREATE TABLE threads (id INTEGER PRIMARY KEY, pid INTEGER, tid INTEGER, comm TEXT);
CREATE TABLE symbols (id INTEGER PRIMARY KEY, name TEXT, dso TEXT, kind TEXT, file TEXT, line INTEGER, col INTEGER);
CREATE TABLE call_paths (id INTEGER PRIMARY KEY, parent_id INTEGER REFERENCES call_paths, symbol_id INTEGER REFERENCES symbols);
CREATE TABLE samples (id INTEGER PRIMARY KEY, thread_id INTEGER REFERENCES threads, call_path_id INTEGER REFERENCES call_paths, symbol_id INTEGER REFERENCES symbols, period NUMERIC, count NUMERIC, time INTEGER, cpu INTEGER, state TEXT);
CREATE VIEW samples_view AS SELECT samples.id, time, cpu, pid, tid, comm, name AS symbol, dso, period, count, state, call_path_id FROM samples JOIN threads ON threads.id = thread_id LEFT JOIN symbols ON symbols.id = symbol_id;
`

const STATES: Record<number, string> = { [ThreadState.running]: 'running', [ThreadState.blocked]: 'blocked' }

export const sqliteWriter: Writer = { encode: encodeSqlite }

/** SQLite writes only to a file, so the database is built in a scratch folder and then streamed. */
async function* encodeSqlite(profile: Profile): AsyncGenerator<Buffer> {
  const scratch = makeScratch()
  try {
    const path = join(scratch.path, 'profile.db')
    const database = new sqlite.Database(path)
    try {
      database.exec(`${SCHEMA} BEGIN`)
      fill(database, profile)
      database.exec('COMMIT')
    } finally {
      database.close()
    }
    yield* createReadStream(path)
  } finally {
    scratch.remove()
  }
}

function fill(database: Database, { event, unit, info, threads, frames, stacks, samples }: Profile): void {
  const idOf = (index = -1): number | null => (index < 0 ? null : index + 1)
  insert(database, 'profile', 1, () => [event, unit, JSON.stringify(info)])
  insert(database, 'threads', threads.length, (row) => [
    row + 1,
    threads[row].pid,
    threads[row].tid,
    threads[row].comm,
  ])
  insert(database, 'symbols', frames.length, (row) => {
    const { symbol, dso, kind, file, line, column } = frames[row]
    return [row + 1, symbol, dso, kind, file ?? null, line ?? null, column ?? null]
  })
  insert(database, 'call_paths', stacks.frame.length, (row) => [
    row + 1,
    idOf(stacks.parent[row]),
    idOf(stacks.frame[row]),
  ])
  insert(database, 'samples', samples.length, (row) => [
    row + 1,
    idOf(samples.thread[row]),
    idOf(samples.stack[row]),
    idOf(stacks.frame[samples.stack[row]]),
    samples.period[row],
    samples.count?.[row] ?? 1,
    samples.time?.[row] ?? null,
    samples.cpu && samples.cpu[row] >= 0 ? samples.cpu[row] : null,
    STATES[samples.state?.[row] ?? ThreadState.unknown] ?? null,
  ])
}

function insert(database: Database, table: string, rows: number, valuesOf: (row: number) => JSValue[]): void {
  if (rows === 0) return
  const statement = database.prepare(
    `INSERT INTO ${table} VALUES (${valuesOf(0)
      .map(() => '?')
      .join()})`,
  )
  try {
    for (let row = 0; row < rows; row++) statement.run(valuesOf(row))
  } finally {
    statement.finalize()
  }
}
