/** What the commands' definitions share. */
import { type Command, InvalidArgumentError } from 'commander'

export const TABLE_HELP = 'a folder or s3://bucket/prefix'
export const SOURCE_HELP = 'files, folders, or s3:// objects and prefixes'

/** Adds a command whose help ends with examples. */
export function subcommand(program: Command, name: string, description: string, examples: string[]): Command {
  const heading = examples.length > 1 ? 'Examples' : 'Example'
  return program
    .command(name)
    .description(description)
    .addHelpText('after', `\n${heading}:\n${examples.map((example) => `  ${example}`).join('\n')}`)
}

/** Reads a flag's value that counts from 1. */
export function positiveInteger(text: string): number {
  if (!/^0*[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 1 or more.')
  return Number(text)
}
