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
  br i1 true, label %first6, label %top7
first6:
  store i64 -1, ptr %target
  %t10 = load i64, ptr %v4
  %t11 = icmp ugt i64 %t10, 1
  br i1 %t11, label %again9, label %after8
again9:
  br label %top7
top7:
  %t12 = load i64, ptr %v4
  %t13 = urem i64 %t12, 2
  %t14 = icmp eq i64 %t13, 0
  %t15 = load i64, ptr %v4
  %t16 = udiv i64 %t15, 2
  %t17 = load i64, ptr %v4
  %t18 = mul nsw i64 3, %t17
  %t19 = add nsw i64 %t18, 1
  %t20 = select i1 %t14, i64 %t16, i64 %t19, !unpredictable !1
  store i64 %t20, ptr %v4
  %t21 = load i64, ptr %v5
  %t22 = add nsw i64 %t21, 1
  store i64 %t22, ptr %v5
  %t23 = load i64, ptr %fuel
  %t24 = sub nsw i64 %t23, 4
  store i64 %t24, ptr %fuel
  %t25 = load i64, ptr %v4
  %t26 = icmp uge i64 %t25, 72057594037927936
  br i1 %t26, label %exit27, label %on28, !prof !0
on28:
  %t29 = load i64, ptr %fuel
  %t30 = icmp slt i64 %t29, 0
  br i1 %t30, label %exit31, label %on32, !prof !0
on32:
  store i64 -1, ptr %target
  %t34 = load i64, ptr %v4
  %t35 = icmp ugt i64 %t34, 1
  br i1 %t35, label %again33, label %after8
again33:
  br label %top7
after8:
  br label %exit36
exit27:
  store i64 2, ptr %position
  store i64 4, ptr %stop
  br label %leave
exit31:
  store i64 2, ptr %position
  store i64 1, ptr %stop
  br label %leave
exit36:
  %t37 = load i64, ptr %fuel
  %t38 = sub nsw i64 %t37, 1
  store i64 %t38, ptr %fuel
  store i64 7, ptr %position
  store i64 0, ptr %stop
  br label %leave
leave:
  %t39 = load i64, ptr %position
  store i64 %t39, ptr %position.home
  %t40 = load i64, ptr %fuel
  store i64 %t40, ptr %fuel.home
  %t41 = load i64, ptr %v4
  store i64 %t41, ptr %v4.home
  %t42 = load i64, ptr %v5
  store i64 %t42, ptr %v5.home
  %t43 = load i64, ptr %stop
  ret i64 %t43
}

declare {i64, i1} @llvm.sadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.ssub.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)
!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{}
