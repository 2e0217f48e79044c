/** The keys that have been erased. Each is remembered only as a salted hash, which keeps its later rows out. */

import { createHash, randomBytes } from 'node:crypto'
import { cellReader } from '../columns/cells.js'
import type { Column } from '../columns/column.js'
import { decodeKey } from '../columns/decode-key.js'
import type { DataType } from '../columns/types.js'
import type { Storage } from '../storage/storage.js'
import { textOf } from '../values/format.js'
import { newListPath } from './files.js'
import { readGzippedJson, writeGzippedJson } from './gzipped.js'
import type { RejectedRow } from './rejected.js'
import type { State } from './state.js'

/** The keys that have these values, as `show` prints them, in these of the key's columns. */
export interface KeyPattern {
  parts: number[]
  texts: (string | null)[]
}

export interface Erased {
  salt: string
  /** Each set of the key's columns that a pattern has had. */
  parts: number[][]
  /** Five hexadecimal digits of a quick hash, then 132 bits of SHA-256. */
  hashes: string[]
}

export function noneErased(): Erased {
  return { salt: randomBytes(16).toString('hex'), parts: [], hashes: [] }
}

export async function readErased(storage: Storage, file: State['erased']): Promise<Erased | undefined> {
  return file && readGzippedJson(storage, file.path)
}

export async function writeErased(storage: Storage, erased: Erased): Promise<State['erased']> {
  if (erased.hashes.length === 0) return undefined
  const path = newListPath('erased')
  return { path, size: await writeGzippedJson(storage, path, erased) }
}

const HINT_DIGITS = 5

/** Twenty quick bits, which spare nearly every row the real hash. */
function hintOf(salt: string, text: string): number {
  let hint = Number.parseInt(salt.slice(0, 8), 16)
  for (let at = 0; at < text.length; at++) hint = Math.imul(hint ^ text.charCodeAt(at), 0x01000193)
  return Math.imul(hint ^ (hint >>> 15), 0x2c1b3c6d) >>> (32 - 4 * HINT_DIGITS)
}

function textOfPattern({ parts, texts }: KeyPattern): string {
  return JSON.stringify([parts, texts])
}

export function hashOf(salt: string, pattern: KeyPattern): string {
  const hint = hintOf(salt, pattern.texts.join()).toString(16).padStart(HINT_DIGITS, '0')
  return hint + createHash('sha256').update(salt).update(textOfPattern(pattern)).digest('base64url').slice(0, 22)
}

export function withPatterns({ salt, parts, hashes }: Erased, patterns: readonly KeyPattern[]): Erased {
  const allParts = new Map([...parts, ...patterns.map((pattern) => pattern.parts)].map((one) => [one.join(), one]))
  const all = new Set([...hashes, ...patterns.map((pattern) => hashOf(salt, pattern))])
  return { salt, parts: [...allParts.values()], hashes: [...all].sort() }
}

/** Returns a function that makes, for some key columns, a test of whether a row is of one of these keys. */
export function keyMatcher({
  salt,
  parts,
  hashes,
}: Erased): (keyColumns: readonly Column[]) => (row: number) => boolean {
  const known = new Set(hashes)
  const hints = new Set(hashes.map((hash) => Number.parseInt(hash.slice(0, HINT_DIGITS), 16)))
  return (keyColumns) => {
    const readers = keyColumns.map(cellReader)
    return (row) =>
      parts.some((some) => {
        const texts = some.map((part) => textOf(keyColumns[part].type, readers[part](row)))
        return hints.has(hintOf(salt, texts.join())) && known.has(hashOf(salt, { parts: some, texts }))
      })
  }
}

/** The same for keys that are at hand, and not only known by their hashes. */
export function patternMatcher(patterns: readonly KeyPattern[]): ReturnType<typeof keyMatcher> {
  return keyMatcher(withPatterns(noneErased(), patterns))
}

const MAX_GUESSES = 10_000

/** Returns a test of whether a bad row may be of one of these keys. Where its key is in doubt, any of its cells may be it. */
export function badRowMatcher(erased: Erased, keyTypes: readonly DataType[]) {
  const [matcher, known] = [keyMatcher(erased), new Set(erased.hashes)]
  return ({ key, malformed, text }: Pick<RejectedRow, 'key' | 'malformed' | 'text'>): boolean => {
    if (key && matcher(decodeKey(keyTypes, key))(0)) return true
    if (key && !malformed) return false
    const cells = [...new Set(text.split(/[,;|\t":{}]/).map((cell) => cell.trim()))].filter(Boolean)
    return erased.parts.some((parts) => {
      let guesses: string[][] = [[]]
      for (const _ of parts)
        guesses = guesses.flatMap((texts) => cells.map((cell) => [...texts, cell])).slice(0, MAX_GUESSES)
      return guesses.some((texts) => known.has(hashOf(erased.salt, { parts, texts })))
    })
  }
}
