#!/usr/bin/env node
import { join } from 'node:path'
import { compileBundle, runBundle } from '../run/bundles.js'

const [command, worker] = ['command', 'worker'].map((name) => join(import.meta.dirname, `bundles/${name}.cjs`))

runBundle(command, () => [command, worker].forEach(compileBundle))
