/**
 * The loops that touch every row, in WebAssembly. They run several times faster than in JavaScript, and from their
 * first call: warming the same loops up in each worker took longer than the work.
 *
 * The caller owns all memory. A kernel writes only to the arrays that it is given, and keeps nothing between calls.
 */
import { aligned, recycledWith, spareWith } from './memory.js'
import type { Signatures } from './signatures.js'
import { kernelsIn } from './webassembly.js'

type Argument = Signatures[keyof Signatures][number]
type Buffered = Extract<Argument, object>

/** Calls a kernel. Arrays that do not lie in its memory already are copied in, and back if it writes to them. */
export function runKernel<Name extends keyof Signatures>(name: Name, ...args: Signatures[Name]): number {
  const resident = recycledWith(0)?.buffer
  const space = (resident && recycledWith(bytesToCopy(args, resident))) ?? spareWith(bytesToCopy(args, undefined))
  const { buffer } = space
  const values: number[] = []
  const copies: [outside: Uint8Array, inside: Uint8Array][] = []
  let free = space.used
  for (const argument of args) {
    const array = typeof argument === 'object' ? arrayOf(argument) : undefined
    if (typeof argument !== 'object') values.push(Number(argument ?? 0))
    else if (array?.buffer === buffer) values.push(array.byteOffset)
    else {
      values.push(free)
      if (array) {
        const outside = new Uint8Array(array.buffer, array.byteOffset, array.byteLength)
        const inside = new Uint8Array(buffer, free, array.byteLength)
        if (!('filled' in argument)) inside.set(outside)
        if (array !== argument) copies.push([outside, inside])
      }
      free += aligned(bytesOf(argument))
    }
  }
  const result = kernelsIn(space.memory)[name](...values)
  for (const [outside, inside] of copies) outside.set(inside)
  return result
}

function arrayOf(argument: Buffered): ArrayBufferView | undefined {
  if (ArrayBuffer.isView(argument)) return argument
  return 'filled' in argument ? argument.filled : 'changed' in argument ? argument.changed : undefined
}

function bytesOf(argument: Buffered): number {
  return 'scratch' in argument ? argument.scratch : (arrayOf(argument) as ArrayBufferView).byteLength
}

function bytesToCopy(args: readonly Argument[], resident: ArrayBuffer | undefined): number {
  let bytes = 0
  for (const argument of args) {
    if (typeof argument === 'object' && !(resident && arrayOf(argument)?.buffer === resident))
      bytes += aligned(bytesOf(argument))
  }
  return bytes
}
