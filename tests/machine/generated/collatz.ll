define i64 @nest(ptr noalias %frame) nounwind {
entry:
  %stop = alloca i64
  %position = alloca i64
  %position.home = getelementptr i64, ptr %frame, i64 0
  %t1 = load i64, ptr %position.home
  store i64 %t1, ptr %position
  %fuel = alloca i64
  %fuel.home = getelementptr i64, ptr %frame, i64 1
  %t2 = load i64, ptr %fuel.home
  store i64 %t2, ptr %fuel
  %v4 = alloca i64
  %v4.home = getelementptr i64, ptr %frame, i64 2
  %t3 = load i64, ptr %v4.home
  store i64 %t3, ptr %v4
  %v5 = alloca i64
  %v5.home = getelementptr i64, ptr %frame, i64 3
  %t4 = load i64, ptr %v5.home
  store i64 %t4, ptr %v5
  %target = alloca i64
  %t5 = load i64, ptr %position
  store i64 %t5, ptr %target
  br label %resume2
resume2:
  %t6 = load i64, ptr %target
  %t7 = icmp eq i64 %t6, 2
  br i1 true, label %arrive2, label %top2
arrive2:
  store i64 -1, ptr %target
  br label %first2
first2:
  %t9 = load i64, ptr %v4
  %t10 = icmp ugt i64 %t9, 1
  br i1 %t10, label %again8, label %after2
again8:
  br label %top2
top2:
  %t11 = load i64, ptr %v4
  %t12 = urem i64 %t11, 2
  %t13 = icmp eq i64 %t12, 0
  %t14 = load i64, ptr %v4
  %t15 = udiv i64 %t14, 2
  %t16 = load i64, ptr %v4
  %t17 = mul nsw i64 3, %t16
  %t18 = add nsw i64 %t17, 1
  %t19 = select i1 %t13, i64 %t15, i64 %t18, !unpredictable !1
  store i64 %t19, ptr %v4
  %t20 = load i64, ptr %v5
  %t21 = add nsw i64 %t20, 1
  store i64 %t21, ptr %v5
  %t22 = load i64, ptr %fuel
  %t23 = sub nsw i64 %t22, 4
  store i64 %t23, ptr %fuel
  %t24 = load i64, ptr %v4
  %t25 = icmp uge i64 %t24, 72057594037927936
  br i1 %t25, label %exit26, label %on27, !prof !0
on27:
  %t28 = load i64, ptr %fuel
  %t29 = icmp slt i64 %t28, 0
  br i1 %t29, label %exit30, label %on31, !prof !0
on31:
  store i64 -1, ptr %target
  %t33 = load i64, ptr %v4
  %t34 = icmp ugt i64 %t33, 1
  br i1 %t34, label %again32, label %after2
again32:
  br label %top2
after2:
  store i64 -1, ptr %target
  br label %exit35
exit26:
  store i64 2, ptr %position
  store i64 4, ptr %stop
  br label %leave
exit30:
  store i64 2, ptr %position
  store i64 1, ptr %stop
  br label %leave
exit35:
  %t36 = load i64, ptr %fuel
  %t37 = sub nsw i64 %t36, 1
  store i64 %t37, ptr %fuel
  store i64 7, ptr %position
  store i64 0, ptr %stop
  br label %leave
leave:
  %t38 = load i64, ptr %position
  store i64 %t38, ptr %position.home
  %t39 = load i64, ptr %fuel
  store i64 %t39, ptr %fuel.home
  %t40 = load i64, ptr %v4
  store i64 %t40, ptr %v4.home
  %t41 = load i64, ptr %v5
  store i64 %t41, ptr %v5.home
  %t42 = load i64, ptr %stop
  ret i64 %t42
}

declare {i64, i1} @llvm.sadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.ssub.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)
!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{}
