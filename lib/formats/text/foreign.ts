import { RefusalError } from '../../errors.js'

const WORKBOOK = 'Save it as .xlsx or CSV.'
const UNPACK = 'Unpack it first: only zip archives, and gzip or zstd around text, are read.'
const EXPORT = 'Export the data as Parquet, CSV or JSON Lines.'
const DOWNLOAD = 'The download may have failed: open the file to see.'

/** A zip archive that starts with one of a workbook's parts. */
const WORKBOOK_START = /^504b0304(..){0,26}?(786c2f|646f6350726f7073|5f72656c73|5b436f6e74656e745f5479706573)/

type Signature = [start: RegExp, what: string, wayOut: string]

/** Matched against the first bytes in hexadecimal. */
const BINARY: Signature[] = [
  [WORKBOOK_START, 'an Excel workbook', 'Name it .xlsx, and do not compress it again.'],
  [/^504b0304(..)*?6f70656e646f63756d656e74/, 'an OpenDocument workbook', WORKBOOK],
  [/^d0cf11e0a1b11ae1/, 'an Excel workbook (.xls, or one with a password)', WORKBOOK],
  [/^504b(0304|0506|0708)/, 'a zip archive', 'Unpack it first: an archive inside another is not read.'],
  [/^.{514}7573746172(00|202000)/, 'a tar archive', UNPACK],
  [/^377abcaf271c/, 'a 7-Zip archive', UNPACK],
  [/^526172211a07/, 'a RAR archive', UNPACK],
  [/^425a683.(314159265359|177245385090)/, 'a bzip2 archive', UNPACK],
  [/^fd377a585a00/, 'an xz archive', UNPACK],
  [/^28b52ffd/, 'a Zstandard archive around something other than text', UNPACK],
  [/^04224d18/, 'an LZ4 archive', UNPACK],
  [/^ff060000734e61507059/, 'a Snappy archive', UNPACK],
  [/^1f8b08/, 'a gzip archive around something other than text', UNPACK],
  [/^255044462d/, 'a PDF document', EXPORT],
  [/^4f626a01/, 'an Avro file', EXPORT],
  [/^4f5243(..){0,8}?0[0-8]/, 'an ORC file', EXPORT],
  [/^4152524f573100/, 'an Arrow file', EXPORT],
  [/^53514c69746520666f726d6174203300/, 'an SQLite database', EXPORT],
  [/^(89504e47|ffd8ff)/, 'an image', EXPORT],
]

const TEXTUAL: Signature[] = [
  [
    /^\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|head|body|meta|title|table|div|script|h1)[\s>]/i,
    'an HTML page',
    DOWNLOAD,
  ],
  [/^\s*<(\?xml\s|Error>)/, 'an XML document', DOWNLOAD],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Fetch its content with git lfs pull.'],
]

const SIGNATURE_BYTES = 2048

/** Names what a file really is, if its first bytes show that it is in a format that is not read. */
export function refuseForeignBytes(name: string, head: Buffer): void {
  refuseMatch(name, head.toString('hex', 0, SIGNATURE_BYTES), BINARY)
}

export function refuseForeignText(name: string, text: Buffer): void {
  refuseMatch(name, text.toString('utf8', 0, SIGNATURE_BYTES), TEXTUAL)
}

function refuseMatch(name: string, start: string, signatures: Signature[]): void {
  const [, what, wayOut] = signatures.find(([signature]) => signature.test(start)) ?? []
  if (what)
    throw new RefusalError(`${name} is ${what}, not Parquet, CSV or JSON. ${wayOut}`, { code: 'unknown-format' })
}

export function startsLikeZip(head: Buffer): boolean {
  return /^504b(0304|0506|0708)/.test(head.toString('hex', 0, 4))
}

/** What a zip archive seems to be, where it is too damaged to be asked. */
export function zipKind(head: Buffer): string {
  return WORKBOOK_START.test(head.toString('hex', 0, SIGNATURE_BYTES)) ? 'an Excel workbook' : 'a zip archive'
}

/** A header such as `PARENT_ID` starts with the same letters, but Parquet goes on with control bytes. */
export function startsLikeParquet(head: Buffer): boolean {
  return (
    /^PAR[1E]/.test(head.toString('latin1', 0, 4)) && head.subarray(0, 256).some((byte) => byte === 0 || byte === 0x15)
  )
}
