#!/usr/bin/env node
import module from 'node:module'

// From Node 22.1 on, later starts reuse the compiled code. It covers only what is loaded after this call.
;(module as { enableCompileCache?: () => void }).enableCompileCache?.()

await import('./main.js')
