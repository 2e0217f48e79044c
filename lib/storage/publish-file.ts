/** Makes a local file appear whole or not at all. */
import { randomUUID } from 'node:crypto'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'

const fsync = promisify(fs.fsync)

/** How often a folder is made again after another process pruned it. */
const FOLDER_ATTEMPTS = 50

/** Linux caches a larger write in larger pages, which a virtual machine can take several times as long to provide. */
const WRITE_BYTES = 2 ** 16

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '')
}

/** False if the file exists and is not to be replaced. With `sync`, the file and its name survive a power cut. */
export async function publishFile(
  file: string,
  bytes: Uint8Array,
  { replace, sync }: { replace: boolean; sync: boolean },
): Promise<boolean> {
  const temporary = join(dirname(file), `.${randomUUID()}.tmp`)
  const { descriptor, changedFolders } = openWithFolders(temporary)
  try {
    try {
      for (let at = 0; at < bytes.length; at += WRITE_BYTES)
        fs.writeFileSync(descriptor, bytes.subarray(at, at + WRITE_BYTES))
      if (sync) await fsync(descriptor)
    } finally {
      fs.closeSync(descriptor)
    }
    if (replace) fs.renameSync(temporary, file)
    else fs.linkSync(temporary, file)
  } catch (error) {
    if (!replace && hasCode(error, 'EEXIST')) return false
    // A cleanup with no age limit has taken the temporary file.
    if (hasCode(error, 'ENOENT') && !fs.existsSync(temporary)) return publishFile(file, bytes, { replace, sync })
    throw error
  } finally {
    fs.rmSync(temporary, { force: true })
  }
  if (sync) await Promise.all(changedFolders.map(syncFolder))
  return true
}

/** Creates a file and the folders that it needs, and says which folders got a new entry. */
function openWithFolders(file: string): { descriptor: number; changedFolders: string[] } {
  const folder = dirname(file)
  let topChanged = folder
  for (let attempt = 0; ; attempt++) {
    try {
      const firstMade = attempt > 0 ? fs.mkdirSync(folder, { recursive: true }) : undefined
      if (firstMade && dirname(firstMade).length < topChanged.length) topChanged = dirname(firstMade)
      const changedFolders = [folder]
      while (changedFolders[0].length > topChanged.length) changedFolders.unshift(dirname(changedFolders[0]))
      return { descriptor: fs.openSync(file, 'wx'), changedFolders }
    } catch (error) {
      if (!hasCode(error, 'ENOENT') || attempt === FOLDER_ATTEMPTS) throw error
    }
  }
}

async function syncFolder(folder: string): Promise<void> {
  let descriptor: number | undefined
  try {
    descriptor = fs.openSync(folder, 'r')
    await fsync(descriptor)
  } catch (error) {
    // Windows and some network file systems cannot sync a folder, and one that is gone needs no syncing.
    if (!hasCode(error, 'EPERM', 'EACCES', 'EISDIR', 'EINVAL', 'ENOTSUP', 'ENOENT')) throw error
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor)
  }
}
