// Searches the PASSAGES of passages.py. `Stemmer` and `stopwords` are Sphinx's.
{
  const SHOWN = 40; // results of the manual, and as many of the source
  const EXCERPT = 240; // characters
  const WORD = /[\p{L}\p{N}]+/gu;

  // British endings become American ones, which the stemmer knows. The query and the pages go
  // through the same rules, so one that fires on another word ("precise") does no harm.
  const SPELLINGS = [
    [/(?<=...[iy])s(?=(e[drs]?|ers|ing|able|ations?)$)/, "z"], // colocalisation, analyse
    [/(?<=...)our/, "or"], // neighbour
    [/(?<=..[bt])r(e|ed|es)$/, (_, end) => `er${end === "e" ? "" : end.replace("es", "s")}`], // centre
    [/(?<=...)ll(?=ed|ing|er)/, "l"], // modelling
    [/[ao]e(?=[a-z]{2})/, "e"], // haemoglobin
    [/ogue(?=s?$)/, "og"], // catalogue
    [/(?<=...)ence(?=s?$)/, "ense"], // licence
  ];
  const stemmer = new Stemmer();
  const stems = new Map();

  function stem(word) {
    if (!stems.has(word)) {
      const american = SPELLINGS.reduce((w, rule) => w.replace(...rule), word.toLowerCase());
      stems.set(word, stemmer.stemWord(american));
    }
    return stems.get(word);
  }

  const wordsOf = (text) => (text.match(WORD) ?? []).map(stem);

  // Where a phrase starts among some words.
  const places = (words, phrase) =>
    words.flatMap((_, i) => (phrase.every((word, k) => words[i + k] === word) ? [i] : []));

  // A passage needs every word. It counts most if they are its title, then if they stand together.
  function score(passage, { query, phrase, needed }) {
    const { words, titles, pageWords } = passage;
    const has = (word) => [words, pageWords, ...titles].some((some) => some.includes(word));
    if (!needed.every(has)) return 0;
    const named = titles.filter((title) => places(title, phrase).length);
    const together = places(words, phrase).length;
    if (/^\w+_\w+$/.test(query) && !named.length && !together) return 0; // a name in code
    const inTitle = needed.filter((word) => titles[0].includes(word)).length / needed.length;
    const inText = needed.filter((word) => words.includes(word)).length / needed.length;
    if (!inTitle && !inText) return 0;
    return (
      Math.max(0, ...named.map((title) => 10 + (30 * phrase.length) / title.length)) +
      (passage.title === `spacetsiv.${query}` ? 30 : 0) +
      (10 * together) / (together + 0.5 + words.length / 200) +
      4 * inTitle +
      inText
    );
  }

  // A word that no page has is taken for the start of the commonest one that begins with it.
  function completed(word) {
    if (vocabulary.has(stem(word)) || word.length < 4) return stem(word);
    const longer = [...stems].filter(([full]) => full.toLowerCase().startsWith(word.toLowerCase()));
    const known = longer.map(([, root]) => root).filter((root) => vocabulary.has(root));
    return known.sort((a, b) => vocabulary.get(b) - vocabulary.get(a))[0] ?? stem(word);
  }

  // Gives each passage its words, and counts them.
  function indexed() {
    const vocabulary = new Map();
    for (const passage of PASSAGES) {
      passage.words = wordsOf(passage.text);
      passage.pageWords = wordsOf(passage.page);
      // "Critical value (cut)" and "spacetsiv.Fit.confint" answer to each of their names.
      const names = passage.title.replace(/^spacetsiv\.(.*\.)?/, "").split(/[(),]/);
      passage.titles = [passage.title, ...names].map(wordsOf);
      for (const word of [...passage.words, ...passage.titles[0]])
        vocabulary.set(word, (vocabulary.get(word) ?? 0) + 1);
    }
    return vocabulary;
  }

  function search(query) {
    const typed = query.match(WORD) ?? [];
    const phrase = typed.map((word) => completed(word));
    const telling = phrase.filter((_, i) => !stopwords.has(typed[i].toLowerCase()));
    const asked = { query, phrase, needed: telling.length ? telling : phrase };
    const scored = PASSAGES.map((passage) => [typed.length && score(passage, asked), passage]);
    return [asked, scored.filter(([s]) => s).sort((a, b) => b[0] - a[0]).map(([, one]) => one)];
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  // The text around the first match, or its start if the title matches. It is never read as HTML.
  function excerpt({ text, words, titles }, { phrase, needed }) {
    const spans = [...text.matchAll(WORD)];
    const first = places(words, phrase)[0] ?? words.findIndex((word) => needed.includes(word));
    const at = places(titles[0], phrase).length ? 0 : (spans[first]?.index ?? 0);
    const start = at < EXCERPT / 2 ? 0 : text.lastIndexOf(" ", at - EXCERPT / 4) + 1;
    const end = `${text} `.indexOf(" ", Math.min(text.length, Math.max(at, start + EXCERPT)));
    const shown = element("p", start ? "… " : "");
    let done = start;
    spans.forEach(({ 0: word, index }, i) => {
      if (index < start || index >= end || !needed.includes(words[i])) return;
      shown.append(text.slice(done, index), element("mark", word));
      done = index + word.length;
    });
    shown.append(text.slice(done, end), end < text.length ? " …" : "");
    return shown;
  }

  function listed(heading, passages, asked) {
    const items = passages.slice(0, SHOWN).map((passage) => {
      const link = Object.assign(element("a", passage.title), { href: passage.address });
      const page = passage.page === passage.title ? "" : element("small", passage.page);
      return element("li", link, page, excerpt(passage, asked));
    });
    const count = passages.length > SHOWN ? `the best ${SHOWN} of ${passages.length}` : items.length;
    return items.length ? [element("h2", `${heading} (${count})`), element("ol", ...items)] : [];
  }

  function show(given) {
    const [asked, results] = search(given.trim().replace(/^(st|spacetsiv)\.|\(\)$/g, ""));
    const inSource = (passage) => passage.address.startsWith("api/");
    const none = given.trim() && element("p", `No section has all of “${given}”. Try fewer words.`);
    document.getElementById("found").replaceChildren(
      ...listed("In the manual", results.filter((one) => !inSource(one)), asked),
      ...listed("In the source", results.filter(inSource), asked),
      results.length ? "" : none,
    );
  }

  const vocabulary = indexed();
  const box = document.querySelector("main .bd-search-container input[name=q]");
  show((box.value = new URLSearchParams(location.search).get("q") ?? ""));
  box.addEventListener("input", () => {
    show(box.value);
    history.replaceState(null, "", `?q=${encodeURIComponent(box.value)}`);
  });
}
