lr2_macros::include_lr2!("rules.lr2", table(all));
lr2_macros::include_lr2!("rules.lr2", tabling(some));
lr2_macros::include_lr2!(rules);

fn main() {}
