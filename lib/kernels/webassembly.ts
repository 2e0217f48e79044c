/** TypeScript has the types of WebAssembly only among a browser's. */
export interface Memory {
  buffer: ArrayBuffer
  grow(pages: number): number
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object
  Instance: new (module: object, imports: object) => { exports: unknown }
  Memory: new (pages: { initial: number }) => Memory
}

const PAGE_BYTES = 65_536

export function newMemory(bytes: number): Memory {
  return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) })
}

/** Growing leaves every earlier view of the memory empty. */
export function growTo(memory: Memory, bytes: number): void {
  if (bytes > memory.buffer.byteLength) memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES))
}

export function instantiate<Exports>(base64: string, memory: Memory): Exports {
  return new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(base64, 'base64')), { env: { memory } })
    .exports as Exports
}
