import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

const run = promisify(execFile)
const REQUIREMENTS = fileURLToPath(new URL('requirements.txt', import.meta.url))
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'scd2-pipeline')
const INTERPRETER = process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python'

let interpreter: Promise<string> | undefined

/** The path of a Python that has PyIceberg, PyArrow and DuckDB. The first call on a machine installs them. */
export function ensurePython(): Promise<string> {
  interpreter ??= pythonWith(REQUIREMENTS)
  return interpreter
}

/** Runs Python source text, with `args` as `sys.argv[1:]`, and returns what it printed. */
export async function python(script: string, ...args: string[]): Promise<string> {
  const env = { ...process.env, PYTHONUTF8: '1', AWS_EC2_METADATA_DISABLED: 'true' }
  const running = run(await ensurePython(), ['-c', script, ...args], { env, maxBuffer: 2 ** 29 })
  // Node's own message would repeat the whole script.
  const { stdout } = await running.catch((error) => Promise.reject(error.stderr ? new Error(error.stderr) : error))
  // On a busy machine DuckDB prints a progress bar, even while it loads an extension.
  return stdout.replace(/\r *\d+% ▕[^\r\n]*\n?/g, '')
}

/** The path of a Python that has what a requirements file lists. */
export async function pythonWith(requirements: string): Promise<string> {
  const home = await cached('python', await readFile(requirements), async (folder) => {
    await run('python3', ['-m', 'venv', folder])
    await run(join(folder, INTERPRETER), ['-m', 'pip', 'install', '--quiet', '--requirement', requirements])
  })
  return join(home, INTERPRETER)
}

/** A folder that is built once for each `recipe`: aside, and then renamed, so that racing processes never see half of it. */
export async function cached(name: string, recipe: string | Buffer, build: (folder: string) => Promise<unknown>) {
  const home = join(CACHE, `${name}-${createHash('sha256').update(recipe).digest('hex').slice(0, 12)}`)
  if (existsSync(home)) return home
  await mkdir(CACHE, { recursive: true })
  const draft = await mkdtemp(`${home}-draft-`)
  try {
    await build(draft)
    await rename(draft, home)
  } catch (error) {
    if (!existsSync(home)) throw error
  } finally {
    await rm(draft, { recursive: true, force: true })
  }
  return home
}
