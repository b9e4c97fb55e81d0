// node build.js FOLDER: writes index.html, app.js, app.css and icon.svg there.
import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const folder = process.argv[2];
if (!folder) {
  console.error("usage: npm run build -- FOLDER");
  process.exit(2);
}

await build({
  entryPoints: [
    { in: "src/main.tsx", out: "app" },
    { in: "src/styles/index.css", out: "app" },
  ],
  outdir: folder,
  bundle: true,
  minify: true,
  target: ["chrome105", "firefox110", "safari16"],
  banner: { js: "/*! Includes Preact, (c) 2015-present Jason Miller, MIT License. */" },
  logLevel: "warning",
});
for (const name of ["index.html", "icon.svg"]) {
  await copyFile(join("src", name), join(folder, name));
}
