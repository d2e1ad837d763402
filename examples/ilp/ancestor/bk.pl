parent(ada, ben).
parent(abe, ben).
parent(ben, cleo).
parent(bea, cleo).
parent(ben, carl).
parent(cleo, dev).
parent(dev, eve).

married(ada, abe).
married(ben, bea).
