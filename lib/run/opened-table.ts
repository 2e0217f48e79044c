import { metadataPath } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { openTable, type Table } from '../table/open.js'

/** A table that is opened once for each of its versions, however many steps and batches need it. */
export class OpenedTable {
  private opened: Promise<Table | undefined> | undefined

  constructor(private readonly storage: Storage) {}

  /** As it was when it was last opened. */
  last = (): Promise<Table | undefined> => {
    this.opened ??= openTable(this.storage)
    return this.opened
  }

  /** The same, unless there is a later version by now. */
  newest = async (): Promise<Table | undefined> => {
    if (await this.storage.stat(metadataPath(((await this.last())?.version ?? 0) + 1))) this.forget()
    return this.last()
  }

  forget(): void {
    this.opened = undefined
  }
}
