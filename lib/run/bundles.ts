/**
 * Starts the bundles of the command and of its workers from compiled code, which their first run keeps. Parsing and
 * compiling took a third of a small merge, and Node's own cache is not in Node 20.
 */
import {
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join } from 'node:path'
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8'
import { Script } from 'node:vm'
import { crc32 } from 'node:zlib'

const CHECKSUM_BYTES = 4
const OTHERS_WRITE = 0o022

/** Beside the bundle, or else in the user's cache. It suits only one version of V8, with one set of flags. */
function placesOf(bundle: string): string[] {
  const { XDG_CACHE_HOME, HOME } = process.env
  const cache = XDG_CACHE_HOME || (HOME && join(HOME, '.cache'))
  const folders = [dirname(bundle), ...(cache ? [join(cache, 'scd2-pipeline')] : [])]
  return folders.map((folder) => join(folder, `${basename(bundle)}.${cachedDataVersionTag()}.compiled`))
}

/** Without compiled code it runs from its text, unless `prepare` is given to make some. */
export function runBundle(bundle: string, prepare?: () => void): void {
  const text = readFileSync(bundle)
  const cachedData = readCompiled(bundle, text)
  if (!cachedData && prepare) {
    prepare()
    runBundle(bundle)
  } else scriptOf(bundle, text, cachedData).runInThisContext()(createRequire(bundle), bundle)
}

/** Does nothing if no place can be written. It changes V8's flags for a moment, so no worker may be starting. */
export function compileBundle(bundle: string): void {
  for (const place of placesOf(bundle)) {
    const temporary = `${place}.${process.pid}.compiled`
    try {
      mkdirSync(dirname(place), { recursive: true })
      // Finding out that it cannot be written must cost nothing.
      writeFileSync(temporary, '', { flag: 'wx', mode: 0o644 })
      writeFileSync(temporary, compile(bundle))
      renameSync(temporary, place)
      return
    } catch {
      if (existsSync(temporary)) rmSync(temporary)
    }
  }
}

function compile(bundle: string): Buffer {
  const text = readFileSync(bundle)
  setFlagsFromString('--no-lazy')
  const script = scriptOf(bundle, text)
  setFlagsFromString('--lazy')
  const code = script.createCachedData()
  return Buffer.concat([checksumOf(text, code), code])
}

function scriptOf(filename: string, text: Buffer, cachedData?: Buffer): Script {
  return new Script(`(function (require, __filename) {${text}\n})`, { filename, cachedData })
}

function readCompiled(bundle: string, text: Buffer): Buffer | undefined {
  for (const place of placesOf(bundle)) {
    try {
      const file = readTrusted(place, statSync(bundle).uid)
      const code = file.subarray(CHECKSUM_BYTES)
      if (checksumOf(text, code).equals(file.subarray(0, CHECKSUM_BYTES))) return code
    } catch {
      // The next place may have it.
    }
  }
  return undefined
}

/** It is code, so only this user or the package's owner may have written it. */
function readTrusted(path: string, packageOwner: number): Buffer {
  const descriptor = openSync(path, 'r')
  try {
    const { uid, mode } = fstatSync(descriptor)
    const isTrusted = !process.getuid || ([process.getuid(), packageOwner].includes(uid) && (mode & OTHERS_WRITE) === 0)
    return isTrusted ? readFileSync(descriptor) : Buffer.alloc(0)
  } finally {
    closeSync(descriptor)
  }
}

/** V8 would run damaged code, or that of another text of the same length. */
function checksumOf(text: Buffer, code: Buffer): Buffer {
  return Buffer.from(Uint32Array.of(crc32(code, crc32(text))).buffer)
}
