/** Real catalogs and readers, as processes that answer lines of JSON. The first run on a machine fetches their jars. */

import { execFile, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline'
import { promisify } from 'node:util'
import { describe } from 'vitest'
import { cached } from '../../support/python.js'
import { skipLoudly } from '../../support/skip.js'

const run = promisify(execFile)

const hasJava = ['javac', 'mvn'].every((tool) => !spawnSync('which', [tool]).status)
if (!hasJava) {
  const missing = new Error('No javac or no mvn was found.')
  skipLoudly('the tests of real catalogs and of the Java reader', missing, 'Install a JDK of 17 or later, and Maven.')
}

export const describeWithJava = describe.skipIf(!hasJava)

export const INSTALL_MS = 1_200_000

/** Requests are answered in order, each by a line with a `result` or an `error`. */
export function converse(command: string, args: string[], options = {}) {
  const child = spawn(command, args, options)
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  let errors = ''
  child.stderr.on('data', (text) => {
    errors = (errors + text).slice(-4000)
  })
  async function answer() {
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (!/^\{"(?:result|error)"/.test(line.value)) continue
      const { result, error } = JSON.parse(line.value)
      if (error) throw new Error(error)
      return result
    }
    throw new Error(`${command} has stopped: ${errors}`)
  }
  return {
    answer,
    ask(...request) {
      child.stdin.write(`${JSON.stringify(request)}\n`)
      return answer()
    },
    async stop() {
      child.stdin.end()
      if (child.exitCode === null) await once(child, 'close')
    },
  }
}

async function startJava(name: string, ...args: string[]) {
  const [pom, main] = ['pom.xml', 'Main.java'].map((file) => join(import.meta.dirname, 'java', name, file))
  const jars = await cached(`jars-${name}`, readFileSync(pom), (folder) =>
    run('mvn', ['-q', '-B', '-f', pom, 'dependency:copy-dependencies', `-DoutputDirectory=${folder}`]),
  )
  const classes = await cached(`classes-${name}`, jars + readFileSync(main), (folder) =>
    run('javac', ['-proc:none', '-cp', join(jars, '*'), '-d', folder, main]),
  )
  const settings = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Djava.net.preferIPv4Stack=true']
  const onLoopback = ['container.host', 'host'].map((key) => `-Djersey.config.test.${key}=127.0.0.1`)
  const classPath = classes + delimiter + join(jars, '*')
  const java = converse('java', [...settings, ...onLoopback, '-cp', classPath, 'Main', ...args])
  return { ...java, uri: await java.answer() }
}

export const startNessie = () => startJava('nessie')

/** A REST catalog at `uri`, and Iceberg's Java library to `ask`. */
export async function startIceberg() {
  const warehouse = realpathSync(mkdtempSync(join(tmpdir(), 'scd2-rest-')))
  const java = await startJava('iceberg', warehouse)
  return { ...java, stop: () => java.stop().then(() => rmSync(warehouse, { recursive: true })) }
}
