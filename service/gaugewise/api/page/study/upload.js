// A chosen file, with all that the user has said about it.
import { $ } from "../common/dom.js";
import { valuesIn } from "../common/formats.js";
import { Problem } from "../common/service.js";

const LARGEST_COPY_BYTES = 100e6;
const SHARED_ROLES = ["rating", "ignore"];

export class Upload {
  /** The roles that the user has given to columns, by the columns' numbers. */
  roles = new Map();

  constructor(file) {
    this.file = file;
  }

  /** Keeps a copy, so that what is evaluated is what was checked, even if the file is saved anew. */
  static async of(file) {
    if (file.size > LARGEST_COPY_BYTES) return new Upload(file);
    const content = await file.arrayBuffer().catch(() => {
      throw new Problem({ detail: "That cannot be opened. Choose a file, not a folder." });
    });
    return new Upload(new File([content], file.name));
  }

  /** `dataColumns` hold the data so far. Where they are several, a further one joins them. */
  giveRole(column, role, dataColumns) {
    for (const [other, own] of this.roles) {
      if (own === role && !SHARED_ROLES.includes(role)) this.roles.delete(other);
    }
    if (role === "rating" && dataColumns.length > 1) {
      for (const other of dataColumns) if (!this.roles.has(other)) this.roles.set(other, role);
    }
    if (role) this.roles.set(column, role);
    else this.roles.delete(column);
  }

  /** The form fields of an import. */
  fields() {
    const columns = {};
    for (const [column, role] of this.roles) (columns[role] ??= []).push(column);
    return {
      name: this.file.name,
      ...valuesIn($("reading")),
      ...valuesIn($("about")),
      ...(this.roles.size > 0 && { columns }),
    };
  }

  body(further = {}) {
    const body = new FormData();
    for (const [name, value] of Object.entries({ ...this.fields(), ...further })) {
      body.set(name, typeof value === "object" ? JSON.stringify(value) : value);
    }
    body.set("file", this.file);
    return body;
  }
}
