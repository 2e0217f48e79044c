import { COMPILED } from './compiled.js'
import type { Signatures } from './signatures.js'

/** TypeScript has the types of WebAssembly only among a browser's. */
export interface Memory {
  buffer: ArrayBuffer
}

export type Kernels = Record<keyof Signatures, (...values: number[]) => number | undefined> & {
  reserved: { value: number }
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object
  Instance: new (module: object, imports: object) => { exports: Kernels }
  Memory: new (pages: { initial: number }) => Memory
}

const PAGE_BYTES = 65_536

/** The start of a memory holds the kernels' tables. So no array has the address 0, which stands for "none". */
export const RESERVED_BYTES = PAGE_BYTES

let compiled: object | undefined
const instances = new WeakMap<Memory, Kernels>()

/** It never grows: that would make V8 check every typed array in this thread from then on. */
export function newMemory(bytes: number): Memory {
  return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) })
}

export function kernelsIn(memory: Memory): Kernels {
  let kernels = instances.get(memory)
  if (!kernels) {
    compiled ??= new WebAssembly.Module(Buffer.from(COMPILED, 'base64'))
    kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports
    if (kernels.reserved.value > RESERVED_BYTES) throw new Error("The kernels' tables outgrow their room")
    instances.set(memory, kernels)
  }
  return kernels
}
