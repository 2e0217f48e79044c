/**
 * The loops that touch every row, in WebAssembly. They run several times faster than in JavaScript, and from their
 * first call: warming the same loops up in each worker took longer than the work.
 *
 * The caller owns all memory. A kernel writes only to the arrays that it is given, and keeps nothing between calls.
 */
import { aligned, hasRoom, recycledWith, type Space, spareWith } from './memory.js'
import type { Signatures } from './signatures.js'

type Argument = Signatures[keyof Signatures][number]
type Buffered = Extract<Argument, object>

/** Calls a kernel. Arrays that do not lie in its memory already are copied in, and back if it writes to them. */
export function runKernel<Name extends keyof Signatures>(name: Name, ...args: Signatures[Name]): number {
  const recycled = recycledWith(0)
  return (recycled && runIn(recycled, name, args)) ?? (runIn(spareWith(bytesToCopy(args)), name, args) as number)
}

/** Nothing if the copies do not fit, and 0 for a kernel with no result. */
function runIn(space: Space, name: keyof Signatures, args: readonly Argument[]): number | undefined {
  const { buffer } = space
  const values = new Array<number>(args.length)
  let copies: [outside: Uint8Array, inside: Uint8Array][] | undefined
  let free = space.used
  for (let index = 0; index < args.length; index++) {
    const argument = args[index]
    const array = typeof argument === 'object' ? arrayOf(argument) : undefined
    if (typeof argument !== 'object') values[index] = Number(argument ?? 0)
    else if (array?.buffer === buffer) values[index] = array.byteOffset
    else {
      values[index] = free
      free += aligned(bytesOf(argument))
      if (!hasRoom(space, free - space.used)) return undefined
      if (!array) continue
      const outside = new Uint8Array(array.buffer, array.byteOffset, array.byteLength)
      const inside = new Uint8Array(buffer, values[index], array.byteLength)
      if (!('filled' in argument)) inside.set(outside)
      if (array !== argument) copies = [...(copies ?? []), [outside, inside]]
    }
  }
  const result = space.kernels[name](...values)
  if (copies) for (const [outside, inside] of copies) outside.set(inside)
  return result ?? 0
}

function arrayOf(argument: Buffered): ArrayBufferView | undefined {
  if (ArrayBuffer.isView(argument)) return argument
  return 'filled' in argument ? argument.filled : 'changed' in argument ? argument.changed : undefined
}

function bytesOf(argument: Buffered): number {
  return 'scratch' in argument ? argument.scratch : (arrayOf(argument) as ArrayBufferView).byteLength
}

function bytesToCopy(args: readonly Argument[]): number {
  return args.reduce<number>(
    (sum, argument) => sum + (typeof argument === 'object' ? aligned(bytesOf(argument)) : 0),
    0,
  )
}
