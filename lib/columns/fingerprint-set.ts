/** A set of fingerprints that one thread fills and any may search. It can be posted to a worker. */
import { allocate } from '../kernels/memory.js'
import { type Memory, newSharedMemory, setKernelsIn } from '../kernels/webassembly.js'
import { FINGERPRINT_BYTES } from './fingerprints.js'

export interface FingerprintSet {
  memory: Memory
  /** Its places. */
  size: number
  /** A power of two that is above the number of every entry. */
  chains: number
}

/** What a search fetches for this many rows stays in the processor's cache. */
const ROWS_AT_ONCE = 1024

// The memory has a lock for each lane, the lanes, the heads of the chains, and the entries. A search works in a lane.
const LANES = 8
const LANE_BYTES = 32 * ROWS_AT_ONCE
const FIRST_LANE = 64
const HEADS = FIRST_LANE + LANES * LANE_BYTES

const chainsFor = (size: number) => 2 ** Math.ceil(Math.log2(size + 1))
const entriesOf = ({ chains }: FingerprintSet) => HEADS + 4 * chains

/** The memory of a set with this many places. */
export function bytesOfSet(size: number): number {
  return FINGERPRINT_BYTES * size + 4 * chainsFor(size)
}

/** The garbage collector does not count shared memory, and would let that of many sets pile up. */
let spare: WeakRef<Memory> | undefined

export function emptySet(size: number): FingerprintSet {
  const bytes = HEADS + bytesOfSet(size) + FINGERPRINT_BYTES
  const used = spare?.deref()
  spare = undefined
  // The next set may be larger, and memory that is never touched costs nothing.
  const memory = used && used.buffer.byteLength >= bytes ? used : newSharedMemory(2 * bytes)
  const set = { memory, size, chains: chainsFor(size) }
  if (memory === used) new Uint8Array(memory.buffer).fill(0, HEADS, entriesOf(set) + FINGERPRINT_BYTES)
  return set
}

/** Gives its memory to the next set. No thread may search it afterwards. */
export function discardSet({ memory }: FingerprintSet): void {
  spare = new WeakRef(memory)
}

/** Where the fingerprints of some places are to be written, before `addPlaces`. */
export function placesOf(set: FingerprintSet, first: number, count: number): Uint8Array {
  return new Uint8Array(set.memory.buffer, entriesOf(set) + FINGERPRINT_BYTES * (first + 1), FINGERPRINT_BYTES * count)
}

/** A place that is all zeros is left out. */
export function addPlaces(set: FingerprintSet, first: number, count: number): void {
  setKernelsIn(set.memory).linkEntries(entriesOf(set), HEADS, set.chains - 1, first + 1, first + 1 + count)
}

/** 1 for each of the fingerprints that is in the set. */
export function findIn(set: FingerprintSet, fingerprints: Uint8Array): Uint8Array {
  const { findEntries } = setKernelsIn(set.memory)
  const [bytes, locks] = [new Uint8Array(set.memory.buffer), new Int32Array(set.memory.buffer, 0, LANES)]
  const flags = allocate(fingerprints.length / FINGERPRINT_BYTES)
  let lane = 0
  while (Atomics.exchange(locks, lane, 1)) lane = (lane + 1) % LANES
  const wanted = FIRST_LANE + lane * LANE_BYTES
  const found = wanted + FINGERPRINT_BYTES * ROWS_AT_ONCE
  for (let first = 0; first < flags.length; first += ROWS_AT_ONCE) {
    const count = Math.min(ROWS_AT_ONCE, flags.length - first)
    bytes.set(fingerprints.subarray(FINGERPRINT_BYTES * first, FINGERPRINT_BYTES * (first + count)), wanted)
    findEntries(entriesOf(set), HEADS, set.chains - 1, wanted, count, found, found + ROWS_AT_ONCE)
    flags.set(bytes.subarray(found, found + count), first)
  }
  Atomics.store(locks, lane, 0)
  return flags
}
