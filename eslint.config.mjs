import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    files: ["netsim/**/*.js"],
    languageOptions: { sourceType: "script" },
    rules: {
      // The scripts are joined into one and share their top-level names, which tsc checks across files.
      "no-undef": "off",
      "no-unused-vars": ["error", { vars: "local" }],
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-eval": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: "Users' text must stay text." })),
      ],
    },
  },
];
