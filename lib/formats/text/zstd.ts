/**
 * Node 20 has no Zstandard. zstddec has the reference decoder as WebAssembly, but its own stream cannot wait for input,
 * never ends on damaged data, and keeps its memory if it is stopped early. So the decoder is called directly.
 */
import { ZSTDDecoder } from 'zstddec/stream'

interface Zstd {
  memory: { buffer: ArrayBuffer }
  malloc(bytes: number): number
  free(address: number): void
  ZSTD_createDCtx(): number
  ZSTD_freeDCtx(context: number): void
  /** Returns 0 at the end of a frame, and less for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number
}

const BUFFER_BYTES = 2 ** 18

/** The words of `ZSTD_inBuffer` and `ZSTD_outBuffer`, which lie one after the other. */
enum Word {
  InSize = 1,
  InUsed = 2,
  Out = 3,
  OutUsed = 5,
  Count = 6,
}

const WINDOW_TOO_LARGE = -16

let loading: Promise<Zstd> | undefined

function load(): Promise<Zstd> {
  loading ??= new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder()
    const adopt = decoder._init
    decoder._init = (result) => {
      adopt(result)
      resolve(result.instance.exports as unknown as Zstd)
    }
    decoder.init().catch(reject)
  })
  return loading
}

/** With each block, how many packed bytes have been used so far. */
export async function* unzstd(
  blocks: AsyncIterable<Buffer>,
  damaged: (cause: string) => Error,
): AsyncGenerator<{ block: Buffer; used: number }> {
  const zstd = await load()
  const context = zstd.ZSTD_createDCtx()
  const input = zstd.malloc(2 * BUFFER_BYTES + 4 * Word.Count)
  const [output, structs] = [input + BUFFER_BYTES, input + 2 * BUFFER_BYTES]
  // Views are made afresh, because the memory moves when it grows.
  const words = () => new Uint32Array(zstd.memory.buffer, structs, Word.Count)
  let [used, status] = [0, 0]
  try {
    for await (const packed of blocks) {
      for (let at = 0; at < packed.length; at += BUFFER_BYTES) {
        const part = packed.subarray(at, at + BUFFER_BYTES)
        new Uint8Array(zstd.memory.buffer).set(part, input)
        words().set([input, part.length, 0, output, BUFFER_BYTES])
        // The decoder leaves the last byte of a frame unused until it has given all its output.
        while (words()[Word.InUsed] < words()[Word.InSize]) {
          words()[Word.OutUsed] = 0
          status = zstd.ZSTD_decompressStream(context, structs + 4 * Word.Out, structs)
          if (status === WINDOW_TOO_LARGE) throw damaged('its window is over 128 MiB, as with zstd --long=28 and up')
          if (status < 0) throw damaged(`error ${-status}`)
          const block = Buffer.from(zstd.memory.buffer.slice(output, output + words()[Word.OutUsed]))
          if (block.length > 0) yield { block, used: used + words()[Word.InUsed] }
        }
        used += part.length
      }
    }
    if (status !== 0) throw damaged('unexpected end of file')
  } finally {
    zstd.free(input)
    zstd.ZSTD_freeDCtx(context)
  }
}
