import { defineConfig, type UserConfig } from "vite";

/** The npm package, whose dependencies stay imports. */
const library: UserConfig = {
  build: {
    lib: {
      entry: Object.fromEntries(
        ["decoder", "playback", "three", "element"].map((name) => [name, `src/${name}/index.ts`]),
      ),
      formats: ["es"],
    },
    minify: false,
    rolldownOptions: { external: [/^(@sparkjsdev\/spark|comlink|lit|lucide|three|zstddec)(\/|$)/] },
  },
};

/** The page's scripts, with everything inside them. */
const page: UserConfig = {
  build: {
    outDir: "build/page",
    license: { fileName: "licenses.md" },
    chunkSizeWarningLimit: 5000,
    rolldownOptions: {
      input: { "gsseq-player": "src/element/index.ts", page: "src/page/page.ts" },
      output: { entryFileNames: "[name].js" },
    },
  },
};

export default defineConfig(({ mode }) => (mode === "page" ? page : library));
