// A chosen file, with all that the user has said about it.
import { $ } from "../common/dom.js";
import { valuesIn } from "../common/formats.js";
import { Problem } from "../common/service.js";

const LARGEST_COPY_BYTES = 100e6;
const SHARED_ROLES = ["rating", "ignore"];

/** What is evaluated must be what was checked, even if the file is saved anew. */
async function copyOf(file) {
  if (file.size > LARGEST_COPY_BYTES) return file;
  const content = await file.arrayBuffer().catch(() => {
    throw new Problem({ detail: "That cannot be opened. Choose a file, not a folder." });
  });
  return new File([content], file.name);
}

export class Upload {
  /** The roles that the user has given to columns, by the columns' numbers. */
  roles = new Map();

  /** `values` is the second of a pair of Q-DAS files, which only a batch can take. */
  constructor(file, values) {
    Object.assign(this, { file, values, isBatch: Boolean(values) });
  }

  static async of(files) {
    const values = files.length > 1 ? files.find((file) => /\.dfx$/i.test(file.name)) : undefined;
    const [file, other] = files.filter((each) => each !== values);
    if (other) throw new Problem({ detail: "Choose one file, or a Q-DAS .dfd with its .dfx." });
    return new Upload(await copyOf(file), values && (await copyOf(values)));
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
    if (this.values) body.set("values_file", this.values);
    return body;
  }
}
