/** Sends bytes to standard output or a file, no faster than they are taken. */
import { randomUUID } from 'node:crypto'
import { open, realpath, rename, rm, stat } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { messageOf, UsageError } from '../errors.js'
import { isS3 } from '../storage/uri.js'
import { interruption } from './interrupt.js'

export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<string>

export async function writeOutput(chunks: Chunks, path: string | undefined): Promise<void> {
  if (path !== undefined && path !== '-') return writeFile(chunks, path)
  for await (const chunk of chunks) {
    // The stream's own listener tells of an error, unless it is only that the reader has gone.
    if (await new Promise((resolve) => process.stdout.write(chunk, resolve))) return
  }
}

/** A file appears whole or not at all. A device or a pipe can only be written in place. */
async function writeFile(chunks: Chunks, path: string): Promise<void> {
  if (isS3(path))
    throw new UsageError(`--output takes a local file. For ${path}, pipe into "aws s3 cp - ${path}".`, {
      code: 'bad-output',
    })
  const existing = await stat(path).catch(() => undefined)
  if (existing && (!existing.isFile() || path.startsWith('/dev/'))) return copy(chunks, path, path)
  const target = existing ? await realpath(path) : path
  const draft = join(dirname(target), `.${basename(target).slice(0, 40)}.${randomUUID()}.tmp`)
  try {
    await copy(untilAborted(chunks, interruption()), draft, path, existing?.mode)
    await rename(draft, target)
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined)
    throw error
  }
}

async function copy(chunks: Chunks, path: string, name: string, mode?: number): Promise<void> {
  const file = await open(path, 'w', mode).catch((cause) => {
    const reason = cause.code === 'ENOENT' ? 'its folder does not exist' : messageOf(cause).replace(/^\w+: |,.*/gs, '')
    throw new UsageError(`Cannot write ${name}: ${reason}.`, { cause, code: 'bad-output' })
  })
  try {
    for await (const chunk of chunks) await file.writeFile(chunk)
  } finally {
    await file.close()
  }
}

async function* untilAborted(chunks: Chunks, signal: AbortSignal): AsyncGenerator<Uint8Array | string> {
  for await (const chunk of chunks) {
    signal.throwIfAborted()
    yield chunk
  }
}
