/**
 * Starts the bundles of the command and of its workers from compiled code, which is kept beside them. Parsing and
 * compiling took a third of a small merge, and Node's own cache is not in Node 20.
 */
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8'
import { Script } from 'node:vm'
import { crc32 } from 'node:zlib'

const CHECKSUM_BYTES = 4

/** Compiled code suits only one version of V8, with one set of flags. */
const compiledPathOf = (bundle: string) => `${bundle}.${cachedDataVersionTag()}.compiled`

/** Without compiled code it runs from its text, unless `prepare` is given to make some. */
export function runBundle(bundle: string, prepare?: () => void): void {
  const text = readFileSync(bundle)
  const cachedData = readCompiled(bundle, text)
  if (!cachedData && prepare) {
    prepare()
    runBundle(bundle)
  } else scriptOf(bundle, text, cachedData).runInThisContext()(createRequire(bundle), bundle)
}

/** Does nothing where the package is read-only. It changes V8's flags for a moment, so no worker may be starting. */
export function compileBundle(bundle: string): void {
  const temporary = `${bundle}.${process.pid}.compiled`
  try {
    writeFileSync(temporary, '')
    const text = readFileSync(bundle)
    setFlagsFromString('--no-lazy')
    const script = scriptOf(bundle, text)
    setFlagsFromString('--lazy')
    const code = script.createCachedData()
    writeFileSync(temporary, Buffer.concat([checksumOf(text, code), code]))
    renameSync(temporary, compiledPathOf(bundle))
  } catch {
    if (existsSync(temporary)) rmSync(temporary)
  }
}

function scriptOf(filename: string, text: Buffer, cachedData?: Buffer): Script {
  return new Script(`(function (require, __filename) {${text}\n})`, { filename, cachedData })
}

function readCompiled(bundle: string, text: Buffer): Buffer | undefined {
  try {
    const file = readFileSync(compiledPathOf(bundle))
    const code = file.subarray(CHECKSUM_BYTES)
    return checksumOf(text, code).equals(file.subarray(0, CHECKSUM_BYTES)) ? code : undefined
  } catch {
    return undefined
  }
}

/** V8 would run damaged code, or that of another text of the same length. */
function checksumOf(text: Buffer, code: Buffer): Buffer {
  return Buffer.from(Uint32Array.of(crc32(code, crc32(text))).buffer)
}
