/** The files in a zip archive, read where they lie. Nothing is written anywhere, so a name is only ever a label. */
import { isUtf8 } from 'node:buffer'
import yauzl from 'yauzl'
import { bufferOf } from '../../columns/column.js'
import { messageOf, RefusalError, Scd2Error } from '../../errors.js'
import { quote } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import { checkExpansion, MAX_ENTRIES } from '../limits.js'

/** Plain JSON. */
export interface Member {
  name: string
  /** Where its bytes start in the archive, and how many they are. */
  start: number
  packedSize: number
  size: number
  deflated: boolean
  crc: number
}

export interface Archive {
  /** Without folders. */
  names: string[]
  member(name: string): Promise<Member>
}

const [STORED, DEFLATED] = [0, 8]
const UTF_8_NAME = 0x800
const CACHED_BYTES = 2 ** 16

/** `what` is what the file seems to be, for a refusal to say. */
export async function openArchive(file: ReadableFile, what: string): Promise<Archive> {
  const reader = new CachingReader(file)
  const orRefuse = <T>(work: Promise<T>) =>
    work.catch((cause) => {
      if (cause instanceof Scd2Error || cause === reader.failure) throw cause
      const message = `${file.name} is ${what} that is damaged or cut off (${messageOf(cause).split('. ')[0]}). Export it again.`
      throw new RefusalError(message, { cause, code: 'damaged-file' })
    })
  const options = { autoClose: false, decodeStrings: false }
  const zip = await orRefuse(yauzl.fromRandomAccessReaderPromise(reader, file.size, options))
  if (zip.entryCount > MAX_ENTRIES) {
    const message = `${file.name} has more than the limit of ${MAX_ENTRIES} entries. Unpack it, and merge the folder.`
    throw new RefusalError(message, { code: 'too-many-entries' })
  }
  const entries = await orRefuse(entriesOf(zip))
  const size = [...entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0)
  checkExpansion(file.name, file.size, size)

  const member = async (name: string): Promise<Member> => {
    const entry = entries.get(name)
    if (!entry) throw new Error(`it lacks ${quote(name)}`)
    if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod)) {
      const how = entry.isEncrypted() ? 'has a password' : 'is compressed with something other than Deflate'
      throw new RefusalError(`${file.name}/${name} ${how}. Unpack it first.`, { code: 'unknown-format' })
    }
    const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true })
    const { compressedSize: packedSize, uncompressedSize: size, crc32: crc } = entry
    return { name, start, packedSize, size, crc, deflated: entry.compressionMethod === DEFLATED }
  }
  return { names: [...entries.keys()], member: (name) => orRefuse(member(name)) }
}

async function entriesOf(zip: yauzl.ZipFile): Promise<Map<string, yauzl.Entry>> {
  const entries = new Map<string, yauzl.Entry>()
  for await (const entry of zip.eachEntry()) {
    // Many programs write UTF-8 without saying so.
    const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF_8_NAME : 0)
    const name = yauzl.getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, false).replace(/\p{Cc}/gu, '?')
    if (entries.has(name)) throw new Error(`it has ${quote(name)} twice`)
    if (!name.endsWith('/')) entries.set(name, entry)
  }
  return entries
}

/** yauzl reads twice for each entry, which on S3 would be a request each time. */
class CachingReader extends yauzl.RandomAccessReader {
  /** An error of storage, which says nothing about the archive. */
  failure: unknown
  private cached: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) }

  constructor(private readonly file: ReadableFile) {
    super()
  }

  override read(
    into: Buffer,
    offset: number,
    length: number,
    start: number,
    done: (error: Error | null) => void,
  ): void {
    if (start + length > this.file.size) {
      done(new Error('unexpected end of file'))
      return
    }
    this.fetch(start, start + length).then(
      (bytes) => {
        bytes.copy(into, offset)
        done(null)
      },
      (error) => {
        this.failure = error
        done(error)
      },
    )
  }

  private async fetch(start: number, end: number): Promise<Buffer> {
    if (start < this.cached.start || end > this.cached.start + this.cached.bytes.length) {
      const range = { start, end: Math.min(Math.max(end, start + CACHED_BYTES), this.file.size) }
      this.cached = { start, bytes: bufferOf(await this.file.read(range)) }
    }
    return this.cached.bytes.subarray(start - this.cached.start, end - this.cached.start)
  }
}
