/**
 * The loops that touch every row, in WebAssembly. They run several times faster than in JavaScript, and from their
 * first call: warming the same loops up in each worker took longer than the work.
 */
import { COMPILED } from './compiled.js'
import { aligned, MARGIN_BYTES, recycledWith } from './memory.js'
import { growTo, instantiate, type Memory, newMemory } from './webassembly.js'

/** An array that a kernel fills. */
type Filled = { filled: ArrayBufferView }
/** An array that it reads and changes. */
type Changed = { changed: ArrayBufferView }
/** Bytes for its own use. */
type Scratch = { scratch: number }
type Bytes = Uint8Array
type Ints = Int32Array
type Valid = Uint8Array | undefined

/** The `.as` files beside this one say what each does. */
interface Arguments {
  markFixed: [values: Bytes, width: number, left: Ints, right: Ints, count: number, differs: Changed]
  markVarying: [values: Bytes, offsets: Ints, left: Ints, right: Ints, count: number, differs: Changed]
  takeFixed: [values: Bytes, width: number, rows: Ints, count: number, to: Filled]
  takeOffsets: [offsets: Ints, rows: Ints, count: number, ends: Filled]
  takeVarying: [values: Bytes, offsets: Ints, rows: Ints, count: number, to: Filled]
  scatterFixed: [values: Bytes, width: number, places: Ints, count: number, to: Filled]
  scatterOffsets: [offsets: Ints, places: Ints, count: number, starts: Filled]
  scatterVarying: [values: Bytes, offsets: Ints, places: Ints, count: number, starts: Ints, to: Filled]
  shiftOffsets: [offsets: Ints, count: number, shift: number, to: Filled]
  measurePart: [
    values: Bytes,
    offsets: Ints | undefined,
    Valid,
    count: number,
    width: number,
    escaped: boolean,
    lengths: Changed,
  ]
  startKeys: [cursors: Changed, count: number, offsets: Filled]
  writeIntegerPart: [
    values: Bytes,
    Valid,
    count: number,
    stored: number,
    width: number,
    cursors: Changed,
    keys: Changed,
  ]
  writeFloatPart: [values: Bytes, Valid, count: number, stored: number, cursors: Changed, keys: Changed]
  writeBytePart: [
    values: Bytes,
    offsets: Ints | undefined,
    Valid,
    count: number,
    width: number,
    escaped: boolean,
    cursors: Changed,
    keys: Changed,
  ]
  groupKeys: [keys: Bytes, offsets: Ints, count: number, order: Filled, starts: Filled, Scratch]
  placeInBlocks: [order: Ints, count: number, blockRows: number, places: Filled, next: Scratch]
}

type Argument = Arguments[keyof Arguments][number]
type Kernels = Record<keyof Arguments, (...values: number[]) => number>

const instances = new Map<Memory, Kernels>()
const growable = newMemory(MARGIN_BYTES)

/** Calls a kernel. Arrays that do not lie in its memory already are copied in, and back if it writes to them. */
export function runKernel<Name extends keyof Arguments>(name: Name, ...args: Arguments[Name]): number {
  let recycled = recycledWith(0)
  if (recycled) recycled = recycledWith(bytesToCopy(args, recycled.buffer))
  if (!recycled) growTo(growable, 2 * MARGIN_BYTES + bytesToCopy(args, undefined))
  const memory = recycled?.memory ?? growable
  const { buffer } = memory
  const copies: [Uint8Array, Uint8Array][] = []
  let free = recycled?.used ?? MARGIN_BYTES
  const values = args.map((argument) => {
    if (typeof argument !== 'object') return Number(argument ?? 0)
    const array = arrayOf(argument)
    if (array?.buffer === buffer) return array.byteOffset
    const address = free
    free += aligned(bytesOf(argument))
    if (!array) return address
    const outside = new Uint8Array(array.buffer, array.byteOffset, array.byteLength)
    const inside = new Uint8Array(buffer, address, array.byteLength)
    if (!('filled' in argument)) inside.set(outside)
    if (array !== argument) copies.push([outside, inside])
    return address
  })
  const result = kernelsFor(memory)[name](...values)
  for (const [outside, inside] of copies) outside.set(inside)
  return result
}

function kernelsFor(memory: Memory): Kernels {
  const kernels = instances.get(memory) ?? instantiate<Kernels>(COMPILED, memory)
  instances.set(memory, kernels)
  return kernels
}

function arrayOf(argument: Extract<Argument, object>): ArrayBufferView | undefined {
  if (ArrayBuffer.isView(argument)) return argument
  return 'filled' in argument ? argument.filled : 'changed' in argument ? argument.changed : undefined
}

function bytesOf(argument: Extract<Argument, object>): number {
  return arrayOf(argument)?.byteLength ?? (argument as Scratch).scratch
}

function bytesToCopy(args: readonly Argument[], resident: ArrayBuffer | undefined): number {
  let bytes = 0
  for (const argument of args) {
    if (typeof argument === 'object' && !(resident && arrayOf(argument)?.buffer === resident))
      bytes += aligned(bytesOf(argument))
  }
  return bytes
}
