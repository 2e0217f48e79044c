import { COMPILED, COMPILED_SET } from './compiled.js'
import type { Signatures } from './signatures.js'

/** TypeScript has the types of WebAssembly only among a browser's. */
export interface Memory {
  buffer: ArrayBuffer
}

type Kernel = (...values: number[]) => number | undefined
export type Kernels = Record<keyof Signatures, Kernel> & { reserved: { value: number } }

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object
  Instance: new (module: object, imports: object) => { exports: unknown }
  Memory: new (pages: { initial: number; maximum?: number; shared?: true }) => Memory
}

const PAGE_BYTES = 65_536

/** The start of a memory holds the kernels' tables. So no array has the address 0, which stands for "none". */
export const RESERVED_BYTES = PAGE_BYTES

/** It never grows: that would make V8 check every typed array in this thread from then on. */
export function newMemory(bytes: number): Memory {
  return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) })
}

export function newSharedMemory(bytes: number): Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES)
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true })
}

/** Returns a function that gives a module's exports for a memory. The module is compiled when it is first needed. */
function exportsOf<Exports>(base64: string): (memory: Memory) => Exports {
  let compiled: object | undefined
  const instances = new WeakMap<Memory, Exports>()
  return (memory) => {
    compiled ??= new WebAssembly.Module(Buffer.from(base64, 'base64'))
    if (!instances.has(memory))
      instances.set(memory, new WebAssembly.Instance(compiled, { env: { memory } }).exports as Exports)
    return instances.get(memory) as Exports
  }
}

export const kernelsIn = exportsOf<Kernels>(COMPILED)
export const setKernelsIn = exportsOf<Record<'linkEntries' | 'findEntries', Kernel>>(COMPILED_SET)
