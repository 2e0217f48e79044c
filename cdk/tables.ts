/** The tables of a deployment, read from their configurations and checked. */
import { createHash } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Token } from 'aws-cdk-lib'
import { readConfigFile } from '../lib/config/file.js'
import { parseConfig } from '../lib/config/parse.js'
import { pipelineSection } from '../lib/config/pipeline.js'
import type { ConfigInput } from '../lib/config/schema.js'
import { messageOf, UsageError } from '../lib/errors.js'
import { ownerAmong, type ShippedTable } from '../lib/pipeline/deployment.js'
import type { Trigger } from '../lib/pipeline/trigger.js'
import { quote } from '../lib/problems.js'
import type { Scd2DatabaseProps } from './props.js'

/** It shares a 256 KiB payload with the execution's state. */
const MAX_CONFIG_BYTES = 128 * 2 ** 10

/** A scheduled run has the names in one state, and starts an execution for each within a history of 25,000 events. */
const MAX_NAMES_BYTES = 128 * 2 ** 10
const MAX_TABLES = 2000

const CONFIG_FILE = /^([^_.].*)\.(?:ya?ml|json)$/is

interface TableDefaults {
  trigger: Trigger
  expectEvery?: string
  /** What else decides whether a file can be merged. */
  capacity: number[]
}

export function oneTable(given: ConfigInput | string, defaults: TableDefaults, mistakes: string[]): ShippedTable[] {
  const tables = readTable('', given, defaults, mistakes)
  if (tables.some(({ config }) => Buffer.byteLength(JSON.stringify(JSON.stringify(config))) > MAX_CONFIG_BYTES)) {
    mistakes.push('config is larger than 128 KiB')
  }
  return tables
}

export function manyTables(given: Scd2DatabaseProps['tables'], defaults: TableDefaults, mistakes: string[]) {
  const configs = typeof given === 'string' ? configsIn(given, mistakes) : Object.entries(given)
  const names = configs.map(([name]) => name)
  if (names.length === 0) mistakes.push('there are no tables: give a <name>.yaml for each')
  if (names.length > MAX_TABLES || Buffer.byteLength(JSON.stringify(names)) > MAX_NAMES_BYTES) {
    mistakes.push(`there are more than ${MAX_TABLES} tables, or 128 KiB of their names: make several deployments`)
  }
  const tables = configs.flatMap(([name, config], index) => {
    const own: string[] = []
    const isNamed = /^[^_./\p{Cc}][^/\p{Cc}]{0,254}$/u.test(name) && !Token.isUnresolved(name)
    if (!isNamed) own.push('a name has 1 to 255 characters, no /, and no _ or . at its start')
    if (names.indexOf(name) < index) own.push('there are two files of this name')
    const table = own.length > 0 ? [] : readTable(name, config, defaults, own)
    if (Token.isUnresolved(JSON.stringify(table)))
      own.push('its configuration has a value that only a deployment knows')
    mistakes.push(...own.map((mistake) => `table ${quote(name)}: ${mistake}`))
    return own.length > 0 ? [] : table
  })
  mistakes.push(...overlapsAmong(tables))
  return tables
}

function configsIn(folder: string, mistakes: string[]): [name: string, path: string][] {
  try {
    return readdirSync(folder)
      .sort()
      .flatMap((file): [string, string][] => {
        const name = CONFIG_FILE.exec(file)?.[1]
        return name ? [[name, join(folder, file)]] : []
      })
  } catch (error) {
    mistakes.push(`Cannot read the folder ${folder}: ${messageOf(error)}`)
    return []
  }
}

/** Nothing if it is wrong. */
function readTable(
  name: string,
  given: ConfigInput | string,
  defaults: TableDefaults,
  mistakes: string[],
): ShippedTable[] {
  try {
    const written = typeof given === 'string' ? readConfigFile(given) : given
    const { catalog } = parseConfig(written)
    const { pipeline, ...config } = written
    const own = pipelineSection.parse(pipeline ?? {})
    const prefix = name && `${trimSlashes(own.landingPrefix ?? name)}/`
    if (prefix === '/') throw new UsageError('pipeline.landingPrefix is empty')
    const { trigger = defaults.trigger, expectEvery = defaults.expectEvery } = own
    return [{ name, prefix, trigger, expectEvery, catalog, revision: hashOf([config, defaults.capacity]), config }]
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    mistakes.push(error.message)
    return []
  }
}

function* overlapsAmong(tables: ShippedTable[]): Generator<string> {
  const ownerOf = ownerAmong(tables)
  for (const { name, prefix } of tables) {
    const owner = ownerOf(prefix)
    if (!owner || owner.name === name) continue
    yield `table ${quote(name)}: its files land in ${prefix}, and table ${quote(owner.name)} takes all of ${owner.prefix}. Change a pipeline.landingPrefix`
  }
}

/** The number in a token's text changes from one synth to the next. */
export function hashOf(value: unknown): string {
  const text = JSON.stringify(value).replace(/\$\{Token\[.*?\]\}/g, '')
  return createHash('sha256').update(text).digest('hex').slice(0, 16)
}

export function trimSlashes(prefix: string): string {
  return prefix.replace(/^\/+|\/+$/g, '')
}
