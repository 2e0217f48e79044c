#!/usr/bin/env node
import { Command, CommanderError } from 'commander'
import { messageOf, RefusalError, UsageError } from '../errors.js'
import { addImport, addMerge } from './merge.js'
import { addShow } from './show.js'

const program = new Command('scd2')
  .description('Keeps the full history of a table (SCD type 2) as Apache Iceberg.')
  .option('--debug', 'show stack traces')
  .exitOverride()

// Each command imports its work only when it runs, so that starting stays quick.
for (const add of [addMerge, addImport, addShow]) add(program)

try {
  await program.parseAsync()
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2
  else {
    console.error(program.opts().debug ? error : `scd2: ${messageOf(error)}`)
    process.exitCode = error instanceof RefusalError ? 1 : error instanceof UsageError ? 2 : 3
  }
}
