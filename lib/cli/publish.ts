import type { Command } from 'commander'
import { subcommand, TABLE_HELP } from './command.js'
import { printWarnings } from './summary.js'
import { harmless, print } from './terminal.js'

interface Flags {
  config?: string
  repair?: boolean
  json?: boolean
}

export function addPublish(program: Command): void {
  subcommand(program, 'publish', 'bring the catalog level with the table', [
    'scd2 publish history',
    'scd2 publish history --config scd2.yaml',
  ])
    .argument('<table>', TABLE_HELP)
    .option('--config <file>', 'take the catalog from this configuration; the table keeps it')
    .option('--repair', 'set aside what another engine wrote in the catalog')
    .option('--json', 'print the result as JSON')
    .action(async (table: string, { config, repair, json }: Flags) => {
      const { publish } = await import('../run/upkeep.js')
      const given = config === undefined ? undefined : (await import('../config/file.js')).readConfigFile(config)
      const summary = await publish(table, { repair, catalog: given?.catalog })
      const { version, entry, published } = summary
      const outcome = published
        ? `Published version ${version} as ${entry}.`
        : `${entry} already shows version ${version}.`
      print(json ? JSON.stringify(summary) : harmless(outcome))
      printWarnings(summary)
    })
}
