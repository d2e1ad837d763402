pos(ancestor(ada, ben)).
pos(ancestor(abe, carl)).
pos(ancestor(bea, dev)).
pos(ancestor(ada, eve)).

neg(ancestor(ben, ada)).
neg(ancestor(ada, abe)).
neg(ancestor(ada, bea)).
neg(ancestor(carl, dev)).
