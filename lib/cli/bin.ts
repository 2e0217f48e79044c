#!/usr/bin/env node
import { join } from 'node:path'
import { compileBundle, runBundle } from '../run/bundles.js'

const [command, worker] = ['command', 'worker'].map((name) => join(import.meta.dirname, `bundles/${name}.cjs`))

// The command's comes last, as only its absence is noticed.
runBundle(command, () => [worker, command].forEach(compileBundle))
