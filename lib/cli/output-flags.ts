import { type Command, Option } from 'commander'

export const FORMATS = ['table', 'csv', 'tsv', 'jsonl', 'parquet'] as const

export type Format = (typeof FORMATS)[number]

export interface OutputFlags {
  format?: Format
  dateFormat?: string
  output?: string
  raw?: boolean
}

export function withOutputFlags(command: Command): Command {
  return command
    .addOption(new Option('--format <format>', "table, unless the output's name gives another").choices(FORMATS))
    .option('--date-format <pattern>', 'for dates and timestamps, such as dd/MM/yyyy')
    .option('--output <file>', 'write to this file instead of standard output')
    .option('--raw', 'in CSV and TSV, leave text that a spreadsheet would run as it is')
}
