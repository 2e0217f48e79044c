/**
 * A file of current versions may carry a fingerprint of each row's data, outside its columns. With all of them at
 * hand, a split can tell that a row is stored as it is, without the table's rows.
 */
import { randomBytes } from 'node:crypto'
import { type Column, int32sOf } from '../columns/column.js'
import { FINGERPRINT_BYTES, fingerprintsOf } from '../columns/fingerprints.js'
import { sameType } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { allocate, allocateInt32s } from '../kernels/memory.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { readDeletes } from './deletes.js'
import type { DeleteFile, RowFile } from './files.js'
import type { Layout } from './layout.js'
import { readingOwnFile } from './read-rows.js'

/** Files whose fingerprints have this seed. */
export interface Fingerprinted {
  seed: string
  files: RowFile[]
  deletes: DeleteFile[]
}

/**
 * A hash table with chains, in memory that threads can share. The low bits of a fingerprint choose its chain, so in
 * `words` they give way to the number of the next in that chain. No fingerprint has the number 0.
 */
export interface FingerprintSet {
  /** Four for each fingerprint. */
  words: Int32Array
  /** The number of the first in each chain. */
  heads: Int32Array
}

export function seedOf(files: readonly RowFile[]): string {
  return files.find(({ seed }) => seed)?.seed ?? randomBytes(16).toString('hex')
}

/** As many of the files as have room in a set of this size. The others' rows would only seem to have changed. */
export function filesWithin({ files }: Fingerprinted, maxBytes: number): RowFile[] {
  let rows = 0
  return files.filter((file) => {
    rows += file.rows
    return FINGERPRINT_BYTES * rows + 4 * chainsFor(rows) <= maxBytes
  })
}

/** A power of two that is above every number. */
function chainsFor(rows: number): number {
  return 2 ** Math.ceil(Math.log2(rows + 1))
}

/** Leaves out deleted rows, and files from before a column's type changed. */
export async function loadFingerprints(
  storage: Storage,
  layout: Layout,
  { files, deletes }: Fingerprinted,
): Promise<FingerprintSet> {
  let rows = 1
  const firsts = files.map((file) => {
    rows += file.rows
    return rows - file.rows
  })
  const shared = (length: number) => new Int32Array(new SharedArrayBuffer(4 * length))
  const set = { words: shared(4 * rows), heads: shared(chainsFor(rows - 1)) }
  const dead = await readDeletes(storage, deletes, files)
  await mapConcurrently(files, PARALLEL_REQUESTS, (file, index) =>
    readingOwnFile(storage, file, async (paged) => {
      const isAlike = paged.fields.every(({ id, type }) =>
        layout.data.every((field) => field.id !== id || sameType(field.type, type)),
      )
      const into = new Uint8Array(set.words.buffer, FINGERPRINT_BYTES * firsts[index], FINGERPRINT_BYTES * file.rows)
      if (!(isAlike && (await paged.readAttachment(into)))) return
      const gone = new Uint8Array(file.rows)
      for (const position of dead.get(file.path) ?? []) gone[position] = 1
      insert(set.words, set.heads, firsts[index], gone)
    }),
  )
  return set
}

/** 1 for each row of the data columns that is in the set. */
export function findStored(set: FingerprintSet, layout: Layout, columns: readonly Column[], seed: string): Uint8Array {
  const wanted = int32sOf(fingerprintsOf(layout.data, columns, seed))
  const { length } = columns[0]
  const found = allocate(length)
  const [rows, numbers] = [allocateInt32s(length), allocateInt32s(length)]
  startChains(set.heads, wanted, rows, numbers)
  for (let left = length; left > 0; ) {
    fetchWords(set.words, numbers, left)
    left = followChains(set.words, set.heads.length - 1, wanted, rows, numbers, left, found)
  }
  return found
}

// Nearly every look at the set misses the cache. No branch depends on what it finds, so the processor waits for many at once.

function insert(words: Int32Array, heads: Int32Array, first: number, gone: Uint8Array): void {
  const mask = heads.length - 1
  for (let row = 0; row < gone.length; row++) {
    if (gone[row]) continue
    const word = words[4 * (first + row)]
    words[4 * (first + row)] = (word & ~mask) | heads[word & mask]
    heads[word & mask] = first + row
  }
}

function startChains(heads: Int32Array, wanted: Int32Array, rows: Int32Array, numbers: Int32Array): void {
  for (let row = 0; row < rows.length; row++) {
    rows[row] = row
    numbers[row] = heads[wanted[4 * row] & (heads.length - 1)]
  }
}

/** Brings what the next step needs into the cache. The result only keeps the loop from being optimised away. */
function fetchWords(words: Int32Array, numbers: Int32Array, count: number): number {
  let bits = 0
  for (let i = 0; i < count; i++) bits ^= words[4 * numbers[i]]
  return bits
}

/** Takes one step along each row's chain. The rows that must go on move to the front, and it returns how many. */
function followChains(
  words: Int32Array,
  mask: number,
  wanted: Int32Array,
  rows: Int32Array,
  numbers: Int32Array,
  count: number,
  found: Uint8Array,
): number {
  let left = 0
  for (let i = 0; i < count; i++) {
    const row = rows[i]
    const at = 4 * numbers[i]
    const difference =
      ((words[at] ^ wanted[4 * row]) & ~mask) |
      (words[at + 1] ^ wanted[4 * row + 1]) |
      (words[at + 2] ^ wanted[4 * row + 2]) |
      (words[at + 3] ^ wanted[4 * row + 3])
    const differs = isSet(difference)
    found[row] = isSet(at) & (differs ^ 1)
    rows[left] = row
    numbers[left] = words[at] & mask
    left += differs & isSet(numbers[left])
  }
  return left
}

/** 1 unless the word is 0. */
const isSet = (word: number) => (word | (0 - word)) >>> 31
