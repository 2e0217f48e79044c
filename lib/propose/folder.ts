/** Writes a folder of configurations, one for each table. */
import { existsSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { messageOf, RefusalError, UsageError } from '../errors.js'
import { type Proposal, type ProposeOptions, proposeFor } from './propose.js'
import { BUDGET } from './survey.js'
import { nameTables, type TableFolder } from './tables.js'

interface TableOutcome {
  name: string
  /** A file that is there already is kept, and a table that cannot be read gets none. */
  file: 'written' | 'kept' | 'none'
  doubts: string[]
}

export async function* writeConfigs(
  tables: TableFolder[],
  out: string,
  options: ProposeOptions,
): AsyncGenerator<TableOutcome> {
  await mkdir(out, { recursive: true }).catch((cause) => {
    throw new UsageError(`--out: ${messageOf(cause)}`, { cause, code: 'bad-out-folder' })
  })
  const budget = Math.min(BUDGET, Math.max(BUDGET / 64, (4 * BUDGET) / tables.length))
  for (const [index, name] of nameTables(tables).entries()) {
    if (['yaml', 'yml', 'json'].some((ending) => existsSync(join(out, `${name}.${ending}`)))) {
      yield { name, file: 'kept', doubts: [] }
      continue
    }
    try {
      const { yaml, doubts } = await proposeTable(tables[index], name, options, budget)
      await writeFile(join(out, `${name}.yaml`), yaml, { flag: 'wx' })
      yield { name, file: 'written', doubts }
    } catch (error) {
      if (!(error instanceof RefusalError || error instanceof UsageError)) throw error
      yield { name, file: 'none', doubts: [error.message] }
    }
  }
}

/** A key that was given is for the tables that have its columns. */
async function proposeTable(
  { path, files }: TableFolder,
  name: string,
  options: ProposeOptions,
  budget: number,
): Promise<Proposal> {
  const pipeline = { ...options.config?.pipeline, ...(path !== name && { landingPrefix: path }) }
  const { key = options.key, ...config } = { ...options.config, ...(Object.keys(pipeline).length > 0 && { pipeline }) }
  try {
    return await proposeFor(files, { config: { ...config, ...(key && { key }) }, key: options.key }, budget)
  } catch (error) {
    if (!(error instanceof UsageError && error.code === 'unknown-column')) throw error
    return proposeFor(files, { config }, budget)
  }
}
