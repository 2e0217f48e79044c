// The licences of the libraries that are bundled into dist/ have to travel with it.
import { readdirSync, readFileSync } from 'node:fs'

/** The notices for everything that these esbuild results took from node_modules. */
export function noticesFor(results) {
  const inputs = results.flatMap(({ metafile }) =>
    Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs)),
  )
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []))
  const packagesByText = new Map()
  for (const folder of [...folders].sort()) {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim())
    const text = texts.join('\n\n') || 'These packages name their licence, and ship no copy of its text.'
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), `${name} ${version} (${license})`])
  }
  const sections = Array.from(packagesByText, ([text, packages]) => `${packages.join('\n')}\n\n${text}`)
  return `${['The files in this folder include code from these packages.', ...sections].join(`\n\n${'='.repeat(80)}\n\n`)}\n`
}
