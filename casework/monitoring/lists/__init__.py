"""Block lists, the licence register and trusted payees, as people see and change them."""
