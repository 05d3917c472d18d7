import js from "@eslint/js";
import globals from "globals";

export default [{ files: ["tdrs/**/*.js"], ...js.configs.recommended, languageOptions: { globals: globals.browser } }];
