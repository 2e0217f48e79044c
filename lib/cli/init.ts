import type { Command } from 'commander'
import { subcommand } from './command.js'
import { print } from './terminal.js'

export function addInit(program: Command): void {
  subcommand(program, 'init', 'propose a configuration from the first rows of a source', [
    'scd2 init exports/customers_2024-05-01.csv > customers.yaml',
  ])
    .argument('<source>', 'a file, a folder, or an s3:// object or prefix')
    .action(async (source: string) => {
      const { proposeConfig } = await import('../propose/propose.js')
      print((await proposeConfig(source)).yaml.trimEnd())
    })
}
