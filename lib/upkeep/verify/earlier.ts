/** The versions that Iceberg lists for time travel need their files too. These are looked up, but not decoded. */
import type { IcebergSnapshot } from '../../iceberg/metadata.js'
import type { Storage } from '../../storage/storage.js'
import { commitOf } from '../../table/commits.js'
import { checkNotExpired, noticingExpiry } from '../../table/expiry.js'
import type { Table } from '../../table/open.js'
import { filesOfState } from '../../table/state.js'
import { contentsOf, manifestsOf, sizeFlaws } from '../../table/version-files.js'
import type { Findings } from './findings.js'

async function filesOf(storage: Storage, snapshot: IcebergSnapshot) {
  return [...(await manifestsOf(storage, snapshot)), ...(await contentsOf(storage, snapshot))]
}

export async function checkEarlierVersions(table: Table, { fault, attempt }: Findings): Promise<void> {
  const { storage, metadata, state } = table
  const seen = new Set(filesOfState(state).map(({ path }) => path))
  for (const snapshot of metadata.snapshots.filter((other) => other !== table.snapshot).reverse()) {
    const { version } = commitOf(snapshot)
    const all = await attempt(() => filesOf(noticingExpiry(storage, version), snapshot))
    const files = (all ?? []).filter(({ path }) => !seen.has(path))
    const flaws = await sizeFlaws(storage, files)
    if (flaws.some(Boolean)) await checkNotExpired(storage, version)
    files.forEach(({ path }, index) => {
      seen.add(path)
      if (!flaws[index]) return
      fault(
        () =>
          `${storage.uri}/${path} ${flaws[index]}. The newest version does not need it, ` +
          `but version ${version} does, until "scd2 maintain" expires it.`,
      )
    })
  }
}
