/** What each row of a feed does to its key. */

import { bufferOf } from '../columns/column.js'
import { foldName } from '../columns/names.js'
import { TIMESTAMPTZ } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { quote } from '../problems.js'
import { codesOf } from './match.js'
import { attempt, blankTest, check, textReader, typeOf, type Work } from './work.js'

export enum Operation {
  Upsert,
  Delete,
  OldImage,
  Truncate,
  Unknown,
}

/** Later lists win, so a value in `beforeValues` or `truncateValues` leaves the default ones. */
export function operationReader(config: Config, enveloped = false): (text: string | null) => Operation {
  const lists: [Operation, string[] | undefined][] = [
    [Operation.Upsert, enveloped ? ['upsert'] : config.upsertValues],
    [Operation.Delete, enveloped ? ['delete'] : config.deleteValues],
    [Operation.OldImage, enveloped ? ['before'] : config.beforeValues],
    [Operation.Truncate, enveloped ? ['truncate'] : config.truncateValues],
  ]
  const meanings = new Map([['', Operation.Upsert]])
  for (const [operation, values = []] of lists) for (const value of values) meanings.set(foldName(value), operation)
  return (text) => meanings.get(foldName(text ?? '')) ?? Operation.Unknown
}

/** Nothing if the file can hold only rows. */
export function operationsOf(work: Work): Uint8Array | undefined {
  const { operation, deletedAt, enveloped } = work.binding
  if (!operation && !deletedAt) return undefined
  let operations: Uint8Array = new Uint8Array(work.places.length)
  if (operation) {
    const { column, failed } = attempt(work, operation, typeOf(work, operation))
    operations = codesOf(column, operationReader(work.setting.config, enveloped))
    for (const row of failed) operations[row] = Operation.Unknown
  }
  if (deletedAt) {
    const column = work.columns[deletedAt.index]
    // A row that is deleted at infinity is never deleted.
    const never = codesOf(column, (text) => Number(/^\s*\+?infinity\s*$/i.test(text ?? '')))
    const isBlank = blankTest(column, TIMESTAMPTZ)
    for (let row = 0; row < operations.length; row++) {
      if (operations[row] === Operation.Upsert && !isBlank(row) && !never[row]) operations[row] = Operation.Delete
    }
  }
  return operations
}

export function checkOperations(work: Work, operations: Uint8Array | undefined): void {
  const { operation } = work.binding
  if (!operation || !operations || !bufferOf(operations).includes(Operation.Unknown)) return
  const read = textReader(work.columns[operation.index])
  check(
    work,
    (row) => operations[row] === Operation.Unknown,
    (row) =>
      `column ${quote(operation.name)}: ${quote(read(row) ?? '')} is in neither deleteValues nor upsertValues, nor in beforeValues or truncateValues`,
    operation.name,
  )
}

/** 1 for each row that does one of these. */
export function marksOf(operations: Uint8Array | undefined, ...wanted: Operation[]): Uint8Array | undefined {
  if (!operations || !wanted.some((operation) => bufferOf(operations).includes(operation))) return undefined
  const bits = wanted.reduce((all, operation) => all | (1 << operation), 0)
  const marks = new Uint8Array(operations.length)
  for (let row = 0; row < marks.length; row++) marks[row] = (bits >> operations[row]) & 1
  return marks
}
