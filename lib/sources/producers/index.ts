/** Knows the tools that write change feeds by their columns. */
import { isAmong } from '../../columns/names.js'
import type { Config } from '../../config/schema.js'
import { airbyte } from './airbyte.js'
import { debezium } from './debezium.js'
import { flattenedDebezium } from './debezium-flat.js'
import { delta } from './delta.js'
import { dms } from './dms.js'
import { fivetran } from './fivetran.js'
import type { Producer } from './producer.js'
import { snowflake } from './snowflake.js'
import { sqlServer } from './sql-server.js'

/** A feed that passed through two tools is read as the first wrote it, so those that only copy rows come last. */
const PRODUCERS = [debezium, sqlServer, flattenedDebezium, delta, snowflake, dms, airbyte, fivetran]

export function producerOf(columns: readonly string[], uri: string): Producer | undefined {
  return PRODUCERS.find((producer) => producer.wrote(columns, uri))
}

/**
 * Advice for a file whose producer the configuration takes no account of. `columns` are those that would be the
 * table's, so a producer's column that has been dropped or given a part is not among them.
 */
export function producerHint(config: Config, uri: string, columns: readonly { name: string }[]): string | undefined {
  if (config.envelope || config.operationColumn || config.timeColumn) return undefined
  const compared = columns
    .map(({ name }) => name)
    .filter((name) =>
      config.track ? isAmong(config.track, name) : !isAmong([...config.ignore, ...config.overwrite], name),
    )
  const producer = producerOf(compared, uri)
  if (!producer) return undefined
  return (
    `${uri} seems to be written by ${producer.name}, whose own columns would be taken for data. ` +
    '"scd2 init SOURCE --key COLUMN > scd2.yaml" writes the settings that read it: merge with --config scd2.yaml, into a new table.'
  )
}
