% What compile(File, db(edge,[node,node],_), M) gives for each file of this folder.
%   pairs(Ps)        exactly these X-Y, in any order
%   pairs(Name, Ps)  the same, for relation Name
%   error(line(N))   an exception whose message names the file, that line or the next, and the cause
% Each file stands for a kind of input: handle the kind.

expected('comments.pl', pairs([a-b,b-c])).
expected('quoted.pl', pairs(['New York'-'it\'s','a. b'-'50% off',x-'caf\xe9\'])).
expected('kinds.pl', pairs([1-'1',"1"-1.0,26-97,f(a,[1,2])-(-3),123456789012345678901234567890-[]])).
expected('directives.pl', pairs([a-b,b-c])).
expected('rules.pl', pairs([a-b,b-c])).
expected('bom-crlf.pl', pairs([a-b,b-c])).
expected('latin1.pl', pairs(['Z\xfc\rich'-b])).
expected('no-full-stop.pl', error(line(2))).
expected('variable.pl', error(line(2))).
expected('crlf.facts', pairs([a-b,b-c])).
expected('spaces-for-tabs.facts', error(line(2))).
expected('numbers.facts', pairs([7-'007','1e3'-(-3),'0x1A'-99999999999999999999])).
expected('snap.txt', pairs([0-1,1-2])).
expected('header.csv', pairs([a-b,b-c])).
expected('title-semicolons.csv', pairs([a-b,b-c])).
expected('quoted.csv', pairs(['Smith, J'-'say "hi"','two\n\nlines'-b])).
expected('open-quote.csv', error(line(2))).
expected('empty-cell.csv', error(line(2))).
expected('windows-1252.csv', error(line(2))).
expected('utf16.tsv', pairs(['Z\xfc\rich'-b])).
expected('triples.tsv', pairs([a-b,b-c])).
expected('spacing.nt', pairs('urn:edge',['urn:a'-'urn:b','urn:b'-'urn:c'])).
