// Bundles src/ into dist/. The names of assets hold a hash of their content.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ["src/main.tsx", "src/icon.svg"],
  outdir: "dist/assets",
  entryNames: "[name]-[hash]",
  loader: { ".woff2": "file", ".svg": "copy" },
  target: ["es2022"],
  format: "esm",
  bundle: true,
  splitting: true,
  minify: true,
  metafile: true,
  legalComments: "eof",
});

const outputs = Object.keys(metafile.outputs).map((path) => path.replace("dist/", ""));
const page = readFileSync("src/index.html", "utf8").replace(/assets\/(\w+)(\.\w+)/g, (_, name, extension) =>
  outputs.find((path) => path.startsWith(`assets/${name}-`) && path.endsWith(extension)),
);
writeFileSync("dist/index.html", page);
for (const name of readdirSync("dist/assets").filter((name) => /\.(js|css)$/.test(name))) {
  writeFileSync(`dist/assets/${name}.gz`, gzipSync(readFileSync(`dist/assets/${name}`), { level: 9 }));
}
