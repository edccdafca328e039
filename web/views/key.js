// Giving an API key.

import { address, go } from "../lib/address.js";
import { apiKey, setApiKey } from "../lib/api.js";
import { html, useState } from "../lib/view.js";
import { Button, Form } from "../parts/controls.js";
import { Field } from "../parts/fields.js";
import { Page } from "../parts/page.js";

/** @type {(props: {isRefused?: boolean}) => import("../lib/view.js").View} */
export function Key({ isRefused }) {
  const [text, setText] = useState("");
  const use = (key) => {
    if (address().key) go({ analyse: true });
    setApiKey(key);
  };
  const about =
    isRefused && !apiKey()
      ? "This server needs a key."
      : "A key shows you its owner's jobs, watches, streams and models.";
  return html`
    <${Page} title="API key" about=${about}>
      <${Form} class="card stack narrow" onSubmit=${() => use(text)}>
        ${
          isRefused &&
          apiKey() &&
          html`<p class="notice error" role="alert">That key is unknown, or has been revoked.</p>`
        }
        <${Field}
          name="key"
          label="Key"
          type="password"
          placeholder="rgm_…"
          required
          pattern="\\s*[!-~]+\\s*"
          value=${text}
          set=${setText}
          help="It is kept until this tab closes."
        />
        <div class="row">
          <${Button} type="submit" class="primary">Use this key<//>
          ${apiKey() && html`<${Button} name="forget" onClick=${() => use("")}>Forget the present key<//>`}
        </div>
        <p class="note">
          Whoever runs the server makes one with${" "}
          <code>regimen keys create OWNER</code>
          .
        </p>
      <//>
    <//>
  `;
}
