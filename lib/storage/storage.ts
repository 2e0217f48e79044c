export interface Entry {
  /** Relative to the storage's root, with `/` between folders. */
  path: string
  size: number
  /** Changes whenever the content does. Has no quotes around it. */
  etag: string
  modifiedMs: number
}

export interface ByteRange {
  start: number
  /** Exclusive. */
  end: number
}

export interface ReadOptions {
  range?: ByteRange
  /** Throw a `ConflictError` unless the file is still this one. */
  etag?: string
  /** Memory of the range's length. A storage may read into it, and then returns it. */
  into?: Uint8Array
}

/** A folder or an S3 prefix. A fault of the medium is a `StorageError`; a write that throws one may have landed. */
export interface Storage {
  /** An absolute path or `s3://bucket/prefix`, with no slash at the end. */
  readonly uri: string
  /** Two reads closer than this are cheaper as one. */
  readonly gapBytes: number
  /** All the bytes asked for, aligned to 8, or an error: `NotFoundError` if there is no such file. */
  read(path: string, options?: ReadOptions): Promise<Uint8Array>
  /** Creates or replaces a file. Readers see all of it or none. */
  write(path: string, bytes: Uint8Array): Promise<void>
  /** Like `write`, but false if the file exists, which may be this very call's work after a lost reply. */
  create(path: string, bytes: Uint8Array): Promise<boolean>
  stat(path: string): Promise<Entry | undefined>
  /** Where the same bytes can get another ETag: a checksum of the file, if it has one and is still this one. */
  checksum?(path: string, etag: string): Promise<string | undefined>
  /** The files, at any depth, whose paths start with `prefix`, in no promised order. */
  list(prefix: string): AsyncIterable<Entry>
  /** Files that are already gone are no error. */
  remove(paths: readonly string[]): Promise<void>
}

export interface OpenOptions {
  /** The files need not survive a power cut, so they are not synced. */
  scratch?: boolean
}

/** Steps reach storage only through one of these, so a caller can count their calls or make them fail. */
export type OpenStorage = (uri: string, options?: OpenOptions) => Storage

/** One file, as the formats see it. */
export interface ReadableFile {
  /** What messages call it. */
  readonly name: string
  readonly size: number
  readonly gapBytes: number
  read(range: ByteRange, into?: ReadOptions['into']): Promise<Uint8Array>
}
